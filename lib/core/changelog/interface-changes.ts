// Changes to the parts of a bundle that callers code against. These decide the version.

import { type Term, termsOf } from "../analysis/contract.ts";
import type { Bundle, Tool, Variable } from "../bundle/schema.ts";
import { variablesOf } from "../bundle/variables.ts";
import { type Bump, byName, type Change, counterparts, differingKeys, isSame, wentFrom } from "./change.ts";
import { schemaChanges } from "./schema-changes.ts";
import { textDiff } from "./text-diff.ts";

export function variableChanges(before: Bundle, after: Bundle): Change[] {
  return counterparts(variablesOf(before), variablesOf(after)).flatMap(({ name, before: old, after: now }) =>
    fatesOfVariable(old, now).map(([bump, fate]) => ({
      part: "variables",
      bump,
      summary: `The variable ${name} ${fate}.`,
    })),
  );
}

function fatesOfVariable(old?: Partial<Variable>, now?: Partial<Variable>): [Bump, string][] {
  if (!now) return [["major", "was removed"]];
  const isRequired = now.default === undefined;
  if (!old)
    return [isRequired ? ["major", "was added, and is required"] : ["minor", "was added, with a default"]];

  const fates: [Bump, string][] = [];
  if (old.type !== now.type) {
    const isWider = now.type === undefined || (old.type === "integer" && now.type === "number");
    fates.push([
      isWider ? "minor" : "major",
      `went from ${old.type ?? "any type"} to ${now.type ?? "any type"}`,
    ]);
  }
  const dropped = old.enum?.filter((value) => now.enum && !now.enum.includes(value)) ?? [];
  if (now.enum && !old.enum) fates.push(["major", `now takes only ${now.enum.join(", ")}`]);
  if (dropped.length > 0) fates.push(["major", `no longer takes ${dropped.join(", ")}`]);
  if (old.enum && (!now.enum || now.enum.some((value) => !old.enum?.includes(value))))
    fates.push(["minor", "takes more values"]);

  const wasRequired = old.default === undefined;
  if (wasRequired !== isRequired)
    fates.push(isRequired ? ["major", "is now required"] : ["minor", "is now optional"]);
  else if (!isSame(old.default, now.default)) fates.push(["patch", "has another default"]);
  if (old.description !== now.description) fates.push(["patch", "has another description"]);
  return fates;
}

export function toolChanges(before: Bundle, after: Bundle): Change[] {
  return counterparts(byName(before.tools), byName(after.tools)).flatMap(
    ({ name, before: old, after: now }): Change[] => {
      if (!now) return [{ part: "tools", bump: "major", summary: `The tool ${name} was removed.` }];
      return old
        ? changesOfTool(old, now)
        : [{ part: "tools", bump: "minor", summary: `The tool ${name} was added.` }];
    },
  );
}

function changesOfTool(old: Tool, now: Tool): Change[] {
  const changes = schemaChanges(old.parameters, now.parameters).map(
    ({ bump, phrase }): Change => ({
      part: "tools",
      bump,
      summary: `In the arguments of ${now.name}, ${phrase}.`,
    }),
  );
  if (old.description !== now.description) {
    const detail = textDiff(old.description, now.description);
    changes.push({
      part: "tools",
      bump: "patch",
      summary: `The description of ${now.name} changed.`,
      detail,
    });
  }
  if (old.strict !== now.strict)
    changes.push({
      part: "tools",
      bump: "patch",
      summary: `For ${now.name}, strict ${wentFrom(old.strict, now.strict)}.`,
    });
  return changes;
}

export function outputChanges({ output: old }: Bundle, { output: now }: Bundle): Change[] {
  const change = (bump: Bump, summary: string): Change => ({ part: "schema", bump, summary });
  if (!old) return now ? [change("major", "An output schema was added, so answers are now JSON.")] : [];
  if (!now) return [change("major", "The output schema was removed.")];
  return [
    ...schemaChanges(old.schema, now.schema).map(({ bump, phrase }) =>
      change(bump, `In the output schema, ${phrase}.`),
    ),
    ...differingKeys({ ...old, schema: undefined }, { ...now, schema: undefined }).map(
      ({ name, before, after }) => change("patch", `The output's ${name} ${wentFrom(before, after)}.`),
    ),
  ];
}

export function manifestChanges(before: Bundle, after: Bundle): Change[] {
  // Language tags ignore letter case (RFC 5646).
  const localesOf = ({ manifest }: Bundle): [string, string][] =>
    (manifest?.locales ?? []).map((locale) => [locale.toLowerCase(), locale]);
  const locales = counterparts(localesOf(before), localesOf(after)).flatMap(
    ({ before: old, after: now }): Change[] => {
      if (!now) return [{ part: "manifest", bump: "major", summary: `The locale ${old} was removed.` }];
      return old ? [] : [{ part: "manifest", bump: "minor", summary: `The locale ${now} was added.` }];
    },
  );
  const others = differingKeys(before.manifest, after.manifest)
    .filter(({ name }) => name !== "locales")
    .map(
      ({ name, before: old, after: now }): Change => ({
        part: "manifest",
        bump: "patch",
        summary: `The manifest's ${name} changed.`,
        detail: textDiff(old, now),
      }),
    );
  return [...locales, ...others];
}

/** If a patch could widen the contract, the next patch could break any caller. */
export function contractChanges(before: Bundle, after: Bundle): Change[] {
  const termsIn = ({ contract }: Bundle): [string, Term][] =>
    termsOf(contract).map((term) => [term.metric.name, term]);
  return counterparts(termsIn(before), termsIn(after))
    .filter(({ before: old, after: now }) => old?.tolerance !== now?.tolerance)
    .map(({ name, before: old, after: now }) => ({
      part: "contract",
      bump: old?.isPublished && !isTighter(old, now) ? "major" : "minor",
      summary: `The contract's tolerance on ${name} ${wentFrom(old?.tolerance, now?.tolerance)}.`,
    }));
}

/** An amount and a percentage cannot be compared without knowing the value. */
function isTighter({ tolerance: old }: Term, now?: Term): boolean {
  const sizeOf = (tolerance: unknown): number => Number.parseFloat(String(tolerance));
  return typeof old === typeof now?.tolerance && sizeOf(now?.tolerance) <= sizeOf(old);
}
