import type { Verdict } from "../analysis/verdict.ts";
import type { ExtraCalls } from "../routing/comparison-plan.ts";
import type { Policy } from "./policy.ts";

/** The field of `policy.shadow` that limits each. */
export const LIMIT_OF = {
  calls: "maxCalls",
  repeats: "maxRepeats",
  judgeCalls: "maxJudgeCalls",
  costUsd: "maxCostUsd",
} as const;

/** The limits that the release has used up. Spending stops a little short, since a call that would pass it is not made. */
export function limitsReached({ shadow }: Policy, spend?: ExtraCalls): (keyof ExtraCalls)[] {
  if (!spend) return [];
  const lastCallUsd = spend.costUsd / (spend.calls || 1);
  const kinds = Object.keys(LIMIT_OF) as (keyof ExtraCalls)[];
  return kinds.filter(
    (kind) =>
      spend[kind] + (kind === "costUsd" ? 2 * lastCallUsd : 0) >= (shadow[LIMIT_OF[kind]] ?? Infinity),
  );
}

/** Whether no more pairs will come. */
export function isShadowSpent(policy: Policy, spend?: ExtraCalls): boolean {
  return limitsReached(policy, spend).some((kind) => kind === "calls" || kind === "costUsd");
}

/**
 * Proving a rare fault to within a point can take more pairs than a release may buy. Once they are spent, a guardrail
 * whose estimate is within its tolerance, with twice that ruled out, no longer holds it.
 */
export function withinMeans(verdicts: Verdict[], isSpent: boolean): Verdict[] {
  return verdicts.map((each) => {
    const { kind, worse, estimate = Infinity, low = -Infinity, high = Infinity, tolerance, sentence } = each;
    const isClose =
      kind === "relative" &&
      Math.abs(estimate) <= tolerance &&
      (worse === "higher" ? high : -low) <= 2 * tolerance;
    if (!isSpent || !isClose || each.verdict !== "unknown" || each.waived) return each;
    return {
      ...each,
      waived: true,
      watched: true,
      sentence: `${sentence} Shadow has reached its limit, and that is close enough to go on.`,
    };
  });
}
