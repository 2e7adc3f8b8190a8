// How a gate changed between two bundles, so that it cannot be made easier unnoticed.

import type { Bundle } from "../bundle/schema.ts";
import type { Case, Suite } from "../bundle/suite-schema.ts";
import { nameOf } from "../graders/suite.ts";
import { formatCount } from "../text/format.ts";
import { type Change, counterparts, differingKeys, isSame, wentFrom } from "./change.ts";
import { edited } from "./inner-changes.ts";
import { textDiff } from "./text-diff.ts";

const IDS_NAMED = 10;

export function suiteChanges({ eval: old }: Bundle, { eval: now }: Bundle): Change[] {
  const settingsOf = (suite?: Suite): object => ({ ...suite, cases: undefined, expect: undefined });
  const settings = differingKeys(settingsOf(old), settingsOf(now)).map(
    ({ name, before, after }): Change => ({
      part: "rubric",
      bump: "patch",
      summary: `The gate's ${name} ${wentFrom(before, after)}.`,
    }),
  );
  return [
    ...caseChanges(old?.cases ?? [], now?.cases ?? []),
    ...edited("rubric", "The list of graders of every case", old?.expect, now?.expect),
    ...settings,
  ];
}

/** A precondition that is new or stricter turns away input that was accepted. */
export function preconditionChanges(before: Bundle, after: Bundle): Change[] {
  const stricter = (after.preconditions ?? []).filter(
    (now) => !before.preconditions?.some((old) => acceptsAllOf(now, old)),
  );
  return [
    ...stricter.map(
      (each): Change => ({
        part: "variables",
        bump: "major",
        summary: `The precondition ${nameOf(each)}${each.variable ? ` on ${each.variable}` : ""} can turn away input that was accepted.`,
      }),
    ),
    ...edited("guards", "The list of preconditions", before.preconditions, after.preconditions),
  ];
}

type Precondition = NonNullable<Bundle["preconditions"]>[number];

/** Whether every input that passed `old` is sure to pass `now`. */
function acceptsAllOf(now: Precondition, old: Precondition): boolean {
  const restOf = ({ name, length, containsAny, ...rest }: Precondition): object => rest;
  const [was, is] = [old.length ?? {}, now.length ?? {}];
  const isWider = (min: "minChars" | "minWords", max: "maxChars" | "maxWords"): boolean =>
    (is[min] ?? 0) <= (was[min] ?? 0) && (is[max] ?? Infinity) >= (was[max] ?? Infinity);
  const hasAll =
    !now.containsAny || (old.containsAny?.every((each) => now.containsAny?.includes(each)) ?? false);
  return (
    isSame(restOf(now), restOf(old)) &&
    hasAll &&
    isWider("minChars", "maxChars") &&
    isWider("minWords", "maxWords")
  );
}

export function postconditionChanges(before: Bundle, after: Bundle): Change[] {
  return edited("rubric", "The list of postconditions", before.postconditions, after.postconditions);
}

function caseChanges(old: Case[], now: Case[]): Change[] {
  const byId = (cases: Case[]): [string, Case][] => cases.map((each) => [each.id, each]);
  const pairs = counterparts(byId(old), byId(now));
  const listing = (part: Change["part"], fate: string, found: { name: string }[]): Change[] => {
    const ids = found.slice(0, IDS_NAMED).map(({ name }) => name);
    const more = found.length > IDS_NAMED ? ", …" : "";
    const summary = `${fate} ${formatCount(found.length, "eval case")}: ${ids.join(", ")}${more}.`;
    return found.length > 0 ? [{ part, bump: "patch", summary }] : [];
  };
  const edits = (part: Change["part"], fate: string, view: (each: Case) => object): Change[] => {
    const found = pairs.filter(({ before, after }) => before && after && !isSame(view(before), view(after)));
    const side = (which: "before" | "after"): object =>
      Object.fromEntries(
        found.slice(0, IDS_NAMED).map((pair) => [pair.name, pair[which] && view(pair[which])]),
      );
    return listing(part, fate, found).map((change) => ({
      ...change,
      detail: textDiff(side("before"), side("after")),
    }));
  };
  return [
    ...listing(
      "cases",
      "Removed",
      pairs.filter(({ after }) => !after),
    ),
    ...listing(
      "cases",
      "Added",
      pairs.filter(({ before }) => !before),
    ),
    ...edits("cases", "Changed the input or labels of", ({ expect, expected, ...rest }) => rest),
    ...edits("rubric", "Changed the expectations of", ({ expect, expected }) => ({ expect, expected })),
  ];
}
