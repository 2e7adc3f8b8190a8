import { hash } from "node:crypto";
import { isSameLine } from "../bundle/identity.ts";
import type { Bundle } from "../bundle/schema.ts";
import { memoized } from "../util/values.ts";
import type { AnswerContent } from "./decisions.ts";
import { BUILT_IN_FIELDS, decisionsOf, labelOf, PROSE } from "./decisions.ts";
import { declaredFieldsOf } from "./declared-fields.ts";

/** A pair records this many fields by themselves, and the rest as one. */
const MAX_FIELDS = 40;
const OTHER_FIELDS = "$others";
const IN_ORDER = " (order)";
const OTHER_VALUE = "(other)";

export type Compared = Pick<Bundle, "output" | "tools" | "decisions"> & Partial<Pick<Bundle, "version">>;

export interface Difference {
  field: string;
  /** Whether the name is the bundle's or Haldane's, and so no caller's text. */
  isOwnName: boolean;
  changed: boolean;
  values?: string[];
}

export interface Differences {
  differs: boolean;
  /** In more than the decisions. */
  proseDiffers: boolean;
  fields: Difference[];
}

/** Compares an answer of stable's with another to the same input. */
export type Comparer = (stable: AnswerContent, other: AnswerContent) => Differences;

export function fieldIdOf(field: string): string {
  return hash("sha256", field).slice(0, 8);
}

const lastMade = new WeakMap<
  Compared,
  { stable: Compared; appliesStable: boolean; compare: Promise<Comparer> }
>();

/** Within a major line, whatever either version counts as a decision counts. Across lines, what both have. */
export function comparerOf(stable: Compared, candidate: Compared, appliesStable = true): Promise<Comparer> {
  const known = lastMade.get(candidate);
  if (known?.stable === stable && known.appliesStable === appliesStable) return known.compare;
  const compare = makeComparer(stable, candidate, appliesStable);
  lastMade.set(candidate, { stable, appliesStable, compare });
  return compare;
}

async function makeComparer(
  stable: Compared,
  candidate: Compared,
  appliesStable: boolean,
): Promise<Comparer> {
  const isOneLine = isSameLine({ version: "0", ...stable }, { version: "0", ...candidate });
  const choices =
    isOneLine && appliesStable ? [stable.decisions, candidate.decisions] : [candidate.decisions];
  const countsAll = choices.includes(undefined);
  const named = choices.flatMap((choice) => choice?.fields ?? []);
  const sources = [...new Set(choices.flatMap((choice) => choice?.pattern ?? []))];
  // Loaded late: the detector and RE2 are of no use outside a shadow stage.
  const { answerLanguagesOf } = await import("./language.ts");
  const patterns =
    sources.length > 0 ? sources.map((await import("../text/pattern.ts")).compileLastMatch) : [];
  const declared = [declaredFieldsOf(stable), declaredFieldsOf(candidate)];

  const counts = (field: string): boolean =>
    countsAll ||
    named.some((name) => field === name || [".", "["].some((step) => field.startsWith(name + step)));

  const read = memoized((answer: AnswerContent) => ({
    ...decisionsOf(answer),
    matches: patterns.map((find) => labelOf(find(answer.text) ?? "", true)),
  }));

  function differencesIn(
    field: string,
    sides: (unknown[] | undefined)[],
    isInRepeatedCall: boolean,
  ): Difference[] {
    const isDeclared = declared.map((fields) => fields.has(field));
    // A field that one version's schema has and the other's lacks is a change of the interface, which the version number tells.
    if (
      sides.includes(undefined) &&
      (!isOneLine || isDeclared[0] !== isDeclared[1]) &&
      field !== BUILT_IN_FIELDS.tools
    )
      return [];
    const enumValues = declared.flatMap((fields) => fields.get(field) ?? []);
    const [before = [], after = []] = sides.map((values = []) =>
      values.map((value) => labelOf(value, named.includes(field) || enumValues.includes(value))),
    );
    if ([...before, ...after].every((label) => label === PROSE)) return [];

    const isOwnName =
      isDeclared.includes(true) || named.includes(field) || Object.values(BUILT_IN_FIELDS).includes(field);
    const changed = !isSameList(before.toSorted(), after.toSorted());
    const isList = field.includes("[]") || field === BUILT_IN_FIELDS.tools || isInRepeatedCall;
    const isNameable =
      !isList && (enumValues.length > 0 || sides.flat().every((value) => typeof value === "boolean"));
    const nameOf = ([value]: unknown[] = []): string =>
      typeof value === "boolean" || enumValues.includes(value) ? String(value) : OTHER_VALUE;
    const whole = { field, isOwnName, changed, values: isNameable ? sides.map(nameOf) : undefined };
    // A ranking decides by its order and a set of tags does not, so the order is a field of its own, which may prove unstable.
    const hasOrder = field.includes("[]") && before.length > 1;
    return hasOrder
      ? [whole, { field: field + IN_ORDER, isOwnName, changed: !changed && !isSameList(before, after) }]
      : [whole];
  }

  return (first, second) => {
    const [a, b] = [read(first), read(second)];
    const hasCalls = first.toolCalls.length + second.toolCalls.length > 0;
    if (a.isJson !== b.isJson && !hasCalls) return { differs: true, proseDiffers: true, fields: [] };

    const { tools, language, pattern } = BUILT_IN_FIELDS;
    const differs = a.whole !== b.whole;
    const callsOf = ({ toolCalls }: AnswerContent, field: string): number =>
      toolCalls.filter(({ name }) => field.startsWith(`${tools}.${name}.`)).length;
    // Where one calls a tool that the other does not, that is the whole of the change.
    const isComparable = (field: string): boolean =>
      field === tools ||
      (field.startsWith(tools)
        ? callsOf(first, field) > 0 && callsOf(second, field) > 0
        : first.toolCalls.length > 0 === second.toolCalls.length > 0);

    const fields = [...new Set([...a.values.keys(), ...b.values.keys()])]
      .filter((field) => counts(field) && isComparable(field))
      .flatMap((field) =>
        differencesIn(
          field,
          [a.values.get(field), b.values.get(field)],
          Math.max(callsOf(first, field), callsOf(second, field)) > 1,
        ),
      );
    const builtIn: Difference[] = [];
    if (patterns.length > 0)
      builtIn.push({ field: pattern, isOwnName: true, changed: !isSameList(a.matches, b.matches) });
    const [before, after] = counts(language) ? [first, differs ? second : first].map(answerLanguagesOf) : [];
    if (before && after)
      builtIn.push({
        field: language,
        isOwnName: true,
        changed: !before.some((each) => after.includes(each)),
      });
    return {
      differs,
      proseDiffers: differs && a.prose !== b.prose,
      fields: bounded([...builtIn, ...fields]),
    };
  };
}

function bounded(fields: Difference[]): Difference[] {
  if (fields.length <= MAX_FIELDS) return fields;
  const ordered = fields.toSorted((a, b) => Number(b.isOwnName) - Number(a.isOwnName));
  const changed = ordered.splice(MAX_FIELDS).some((each) => each.changed);
  return [...ordered, { field: OTHER_FIELDS, isOwnName: true, changed }];
}

function isSameList(a: string[], b: string[]): boolean {
  return a.length === b.length && a.every((item, index) => item === b[index]);
}
