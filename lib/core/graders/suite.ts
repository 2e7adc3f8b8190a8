import { hash } from "node:crypto";
import type { Bundle } from "../bundle/schema.ts";
import type { Case, Criterion, Grader, Suite } from "../bundle/suite-schema.ts";
import type { Input } from "../protocol/chat.ts";
import { textIn } from "../protocol/completion-outcome.ts";
import type { Model } from "../protocol/model.ts";
import { placeholdersIn } from "../text/template.ts";
import { isRecord, sortedJson, stringsIn } from "../util/values.ts";

export const DEFAULT_FLOOR = 0.8;
export const DEFAULT_MAX_COST_USD = 25;
export const SMOKE_TAG = "smoke";

/** Written out, not read from the schema: the client checks preconditions, and does not load zod. */
export const CRITERIA = Object.keys({
  equals: true,
  contains: true,
  containsAny: true,
  notContains: true,
  pattern: true,
  notPattern: true,
  schema: true,
  containsJson: true,
  number: true,
  length: true,
  noPersonalData: true,
  refuses: true,
  callsTool: true,
  notCallsTool: true,
  grounded: true,
  retrieval: true,
  rubric: true,
  maxLatencyMs: true,
  maxCostUsd: true,
  custom: true,
} satisfies Record<Criterion, true>) as Criterion[];

export function criteriaOf(grader: Grader): Criterion[] {
  return CRITERIA.filter((criterion) => grader[criterion] !== undefined);
}

export function nameOf(grader: Grader): string {
  return grader.name ?? criteriaOf(grader).join();
}

/** The names that a grader reads: those in its templates, and those that it is grounded in. */
export function namesUsedBy(grader: Grader): string[] {
  const names = templatesIn(grader).flatMap(placeholdersIn);
  return Array.isArray(grader.grounded) ? [...names, ...grader.grounded] : names;
}

export function templatesIn({ schema, containsJson, custom, field, ...templated }: Grader): string[] {
  return stringsIn(templated);
}

/** The graders that a case has written in it. */
export function ownGradersOf({ expect = [], turns = [] }: Case): Grader[] {
  return [...turns.flatMap((turn) => turn.expect ?? []), ...expect];
}

/** The applications that a suite's custom graders call. */
export function applicationsOf({ cases, expect = [] }: Pick<Suite, "cases" | "expect">): Model[] {
  return [...expect, ...cases.flatMap(ownGradersOf)].flatMap(({ custom }) => custom ?? []);
}

/** Everything that a case's answer has to pass. */
export function gradersOf(each: Case, suite: Suite): Grader[] {
  const graders = [...ownGradersOf(each), ...(suite.expect ?? [])];
  const isUsed = each.expected === undefined || graders.flatMap(namesUsedBy).includes("expected");
  return isUsed ? graders : [{ equals: "{{expected}}" }, ...graders];
}

/** The bundle's suite, with its postconditions among the graders of every case. */
export function suiteOf({ eval: suite, postconditions = [] }: Bundle): Suite | undefined {
  return suite && { ...suite, expect: [...(suite.expect ?? []), ...postconditions] };
}

export function rateOf(rate: number | string): number {
  return typeof rate === "string" ? Number.parseFloat(rate) / 100 : rate;
}

/** The same for two suites that would give the same verdicts, however their keys are ordered. */
export function digestOfSuite({ maxCostUsd, everyHours, ...suite }: Suite): string {
  return `sha256:${hash("sha256", sortedJson(suite))}`;
}

/**
 * Writes out the short forms of a suite's cases, in place. `input` is one message of a user, and so is the first turn's
 * `user`. A case without an id gets one made from its input, which it keeps when other cases come and go.
 */
export function completeCases(suite: unknown): void {
  const cases = isRecord(suite) && Array.isArray(suite.cases) ? suite.cases.filter(isRecord) : [];
  const repeats = new Map<string, number>();
  for (const each of cases) {
    if (typeof each.input === "string" && each.messages === undefined) {
      each.messages = [{ role: "user", content: each.input }];
      delete each.input;
    }
    const [first, ...later] = Array.isArray(each.turns) ? each.turns : [];
    if (typeof first?.user === "string" && Array.isArray(each.messages ?? [])) {
      const { user, ...rest } = first;
      each.messages = [...Object(each.messages ?? []), { role: "user", content: user }];
      each.turns = [rest, ...later];
    }
    if (each.id !== undefined) continue;
    const input = [each.variables, each.messages, ...later.map((turn) => turn?.user)];
    const id = `case-${hash("sha256", sortedJson(input)).slice(0, 8)}`;
    const ordinal = (repeats.get(id) ?? 0) + 1;
    repeats.set(id, ordinal);
    each.id = ordinal === 1 ? id : `${id}-${ordinal}`;
  }
}

/** All the text that a caller sent. */
export function textOfInput({ variables = {}, messages = [] }: Input): string {
  const values = Object.values(variables).map(textOfValue);
  return [...values, ...messages.map(({ content }) => textIn(content))].join("\n");
}

export function textOfValue(value: unknown): string {
  return typeof value === "string" ? value : JSON.stringify(value);
}
