import { isDeepStrictEqual } from "node:util";
import type { Bundle } from "./schema.ts";
import { variablesOf } from "./variables.ts";

export const PARTS = ["prompt", "model"] as const;

export type Part = (typeof PARTS)[number];

/** A model goes with its parameters and its fallbacks. */
function partOf({ prompt, model, fallbacks }: Bundle, part: Part): Partial<Bundle> {
  return part === "prompt" ? { prompt } : { model, fallbacks };
}

export function differIn(part: Part, a: Bundle, b: Bundle): boolean {
  return !isDeepStrictEqual(partOf(a, part), partOf(b, part));
}

/** The current bundle with one part of an earlier one. It still has the current one's version. */
export function composed(current: Bundle, earlier: Bundle, part: Part): Bundle {
  const description = `${current.version} with the ${part} of ${earlier.version}.`;
  const bundle = { ...current, ...partOf(earlier, part), description };
  if (part !== "prompt") return bundle;
  return { ...bundle, prompt: promptFor(current, earlier), variables: variablesFor(current, earlier) };
}

/** The suite stays the current one, so a section lets go of the cases that it no longer has. */
function promptFor({ eval: suite }: Bundle, { prompt }: Bundle): Bundle["prompt"] {
  if (!suite || !prompt?.system) return prompt;
  const ids = new Set(suite.cases.map(({ id }) => id));
  const system = prompt.system.map((section) =>
    section.cases ? { ...section, cases: section.cases.filter((id) => ids.has(id)) } : section,
  );
  return { ...prompt, system };
}

/** Callers go on sending the current variables, so those stay declared, beside those that the earlier prompt needs. */
function variablesFor(current: Bundle, earlier: Bundle): Bundle["variables"] {
  const specs = new Map([...variablesOf(earlier), ...variablesOf(current)]);
  const followFromPrompt =
    !current.variables && !earlier.variables && specs.size === variablesOf(earlier).size;
  return followFromPrompt ? undefined : Object.fromEntries(specs);
}
