import { statSync } from "node:fs";
import { basename } from "node:path";
import { readDocument } from "../../../adapters/files/document.ts";
import type { Bundle } from "../../../core/bundle/schema.ts";
import { nameOf } from "../../../core/graders/suite.ts";
import type { Policy } from "../../../core/release/policy.ts";
import { resolvePolicy } from "../../../core/release/resolve-policy.ts";
import { formatCount, listed } from "../../../core/text/format.ts";
import { HaldaneError } from "../../../core/util/errors.ts";
import { suggest } from "../../../core/util/suggest.ts";
import { readPolicy } from "./targets.ts";

/** A file that is not named as a bundle's is, and has none of the keys that a bundle needs. */
export async function isPolicyFile(path: string): Promise<boolean> {
  if (/^bundle\./i.test(basename(path)) || !statSync(path, { throwIfNoEntry: false })?.isFile()) return false;
  const keys = Object.keys(Object((await readDocument(path)).value));
  return !keys.some((key) => /^(endpoint|version|model)$/i.test(key));
}

/** The policy that a release would run under, by the checks that the service makes. */
export async function checkPolicy(presetOrFile: string): Promise<Policy> {
  const written = await readPolicy(presetOrFile);
  try {
    return resolvePolicy(written);
  } catch (error) {
    if (!(error instanceof HaldaneError)) throw error;
    throw new HaldaneError(error.kind, error.code, `${presetOrFile}: ${error.message}`);
  }
}

export function policyText(name: string, { stages, guardrails }: Policy): string {
  const steps = stages.map(
    ({ phase, percent, consumers }) =>
      `${phase}${percent ? ` ${percent}%` : ""}${consumers ? ` of ${listed(consumers)}` : ""}`,
  );
  return `${name} is a valid policy, with ${formatCount(guardrails.length, "guardrail")}: ${steps.join(", ") || "no stages"}.`;
}

/** A guardrail on a grade that no postcondition gives would never have data. */
export function policyWarnings({ guardrails }: Policy, { postconditions = [] }: Bundle): string[] {
  const graded = postconditions.map((each) => `grade.${nameOf(each)}`);
  return guardrails
    .filter(({ metric }) => metric.startsWith("grade.") && !graded.includes(metric))
    .map(
      ({ metric }) => `The policy guards ${metric}, which no postcondition gives.${suggest(metric, graded)}`,
    );
}
