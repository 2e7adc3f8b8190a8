// Whether an answer is the expected one. Both become facts, whose hashes can be kept and matched with no text.
import { hash } from "node:crypto";
import type { Arm, KnownLabel } from "../analysis/evidence.ts";
import { isRecord } from "../util/values.ts";
import { type AnswerContent, BUILT_IN_FIELDS, bodyOf, decisionsOf, labelOf, PROSE } from "./decisions.ts";

/** Where reasoning states its result: in its last brackets, or after the last colon or `####` of its last line. */
const CONCLUSIONS = [/\[([^[\]\n]+)\][^[\]]*$/, /(?::|####)([^:#\n]+)$/];

const MAX_FACTS = 100;

/** Stands for the field of a reference that does not say which it is for. */
const ANY_FIELD = "*";

/** What an answer decides. `matches` are those of the bundle's own decision patterns. */
export function factsOf(answer: AnswerContent, matches: string[] = []): string[] {
  const { values, isJson } = decisionsOf(answer);
  const text = bodyOf(answer.text).answer;
  const stated =
    isJson || answer.toolCalls.length > 0 ? [] : CONCLUSIONS.flatMap((each) => each.exec(text)?.[1] ?? []);
  const single = [...values].flatMap(([field, all]) => (all.length === 1 && !field.includes(".") ? all : []));
  const bare = [...matches, ...stated, ...single].flatMap((value) => factOf(ANY_FIELD, [value]));
  // A reference may give a tool's arguments without its name.
  const named = [...values].flatMap(([field, all]) =>
    [...new Set([field, field.replace(/^\$tools\.[^.]+\./, "")])].flatMap((name) => factOf(name, all)),
  );
  return [...bare, ...named].slice(0, MAX_FACTS);
}

/** The facts that an answer must all have, in either of the ways to read a reference. None for one in prose. */
export function expectationsOf(expected: unknown): string[][] {
  const value = typeof expected === "string" ? (bodyOf(expected).json ?? expected) : expected;
  if (typeof value !== "object" || value === null) return [factOf(ANY_FIELD, [value])].filter(hasAny);
  const calls = [value].flat().map((call) => (isRecord(call) ? call : { name: call }));
  const toolCalls = calls.flatMap(({ name, arguments: given = {} }) =>
    typeof name === "string"
      ? { name, arguments: typeof given === "string" ? given : JSON.stringify(given) }
      : [],
  );
  const readings: AnswerContent[] = [{ text: JSON.stringify(value), toolCalls: [] }];
  if (toolCalls.length > 0 && toolCalls.length === calls.length) readings.push({ text: "", toolCalls });
  return readings
    .map((reading) => [...decisionsOf(reading).values].flatMap(([field, all]) => factOf(field, all)))
    .filter(hasAny);
}

/** Fields that the reference does not have, such as a confidence, do not count. Nor do case, brackets and layout. */
export function isExpected(answer: AnswerContent, expected: unknown): boolean {
  return meets(factsOf(answer), expectationsOf(expected));
}

function meets(facts: string[], expectations: string[][]): boolean {
  return expectations.some((wanted) => wanted.every((fact) => facts.includes(fact)));
}

export function labelByExpected(
  facts: Record<Arm, string[]>,
  expectations: string[][],
): Omit<KnownLabel, "input"> {
  const [stable, candidate] = [meets(facts.stable, expectations), meets(facts.candidate, expectations)];
  return {
    preferred: stable === candidate ? "tie" : stable ? "stable" : "candidate",
    isMatched: stable || candidate,
  };
}

export function hashFacts(facts: string[], requestId: string): string[] {
  return facts.map((fact) => hash("sha256", `${requestId} ${fact}`).slice(0, 12));
}

function factOf(field: string, values: unknown[]): string[] {
  const labels = values.map((value) => labelOf(value, false));
  // Tools that are called together have no order.
  const ordered = field.startsWith(BUILT_IN_FIELDS.tools) ? labels.toSorted() : labels;
  return labels.includes(PROSE) || labels.includes("") ? [] : [JSON.stringify([field, ...ordered])];
}

function hasAny(facts: string[]): boolean {
  return facts.length > 0;
}
