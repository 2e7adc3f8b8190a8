import { resolvePolicy } from "../release/resolve-policy.ts";
import { HaldaneError } from "../util/errors.ts";
import { policyViolations } from "./enforce.ts";
import { rulesAt, type ScopedRules } from "./rules.ts";

/** Throws for rules that refuse their own default, loosen their environment's, or that no release could meet. */
export function checkRules(next: ScopedRules, others: ScopedRules[]): void {
  const all = [next, ...others];
  const inForce = rulesAt(all, next);
  const faults = (["minimumPolicy", "defaultPolicy"] as const).flatMap((field) => {
    if (next.rules[field] === undefined) return [];
    return policyViolations(inForce, resolvePolicy(next.rules[field])).map(
      ({ sentence }) => `${field}: ${sentence}`,
    );
  });
  const endpoints = next.endpoint ? [next.endpoint] : new Set(all.map(({ endpoint }) => endpoint));
  const [circle] = [...endpoints].flatMap((endpoint) => circlesFrom([next.environment], all, endpoint));
  if (circle) faults.push(`after: ${circle.join(" after ")} is a cycle, so nothing could be released.`);
  if (faults.length > 0) throw new HaldaneError("invalid", "invalid_rules", faults.join(" "));
}

function circlesFrom(path: string[], all: ScopedRules[], endpoint?: string): string[][] {
  const environment = path.at(-1) ?? "";
  if (path.indexOf(environment) < path.length - 1) return [path];
  return rulesAt(all, { environment, endpoint }).flatMap(({ rules: { after } }) =>
    after ? circlesFrom([...path, after.environment], all, endpoint) : [],
  );
}
