import type { Bundle } from "../bundle/schema.ts";
import { type Change, differingKeys } from "./change.ts";
import { edited, guardChanges, modelChanges, promptChanges, retrievalChanges } from "./inner-changes.ts";
import {
  contractChanges,
  manifestChanges,
  outputChanges,
  toolChanges,
  variableChanges,
} from "./interface-changes.ts";
import { postconditionChanges, preconditionChanges, suiteChanges } from "./suite-changes.ts";

type PartDiff = (before: Bundle, after: Bundle) => Change[];

/** By the field of a bundle that each looks at. Any other field is compared as a whole. */
const DIFF_OF_FIELD: Partial<Record<keyof Bundle, PartDiff>> = {
  prompt: promptChanges,
  model: modelChanges,
  variables: variableChanges,
  tools: toolChanges,
  output: outputChanges,
  retrieval: retrievalChanges,
  guards: guardChanges,
  preconditions: preconditionChanges,
  eval: suiteChanges,
  postconditions: postconditionChanges,
  contract: contractChanges,
  manifest: manifestChanges,
};

/** What names a bundle or describes its version, and the fallbacks, which go with the model. */
const NOT_COMPARED = new Set(["endpoint", "version", "description", "fallbacks"]);

/** The structural change from one bundle to another, part by part. */
export function diffBundles(before: Bundle, after: Bundle): Change[] {
  const settings = differingKeys(before, after)
    .filter(({ name }) => !(name in DIFF_OF_FIELD || NOT_COMPARED.has(name)))
    .flatMap(({ name, before: old, after: now }) => edited("settings", `The setting ${name}`, old, now));
  return [...Object.values(DIFF_OF_FIELD).flatMap((diff) => diff(before, after)), ...settings];
}
