import type { ExtraCalls } from "../routing/comparison-plan.ts";
import { formatCount, listed } from "../text/format.ts";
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

/** A call that is refused is counted for a moment, so a count can be read above its limit. */
export function callsMade({ shadow }: Policy, counted: ExtraCalls): ExtraCalls {
  const made = (kind: keyof ExtraCalls): number =>
    Math.min(counted[kind], shadow[LIMIT_OF[kind]] ?? Infinity);
  return { ...counted, calls: made("calls"), repeats: made("repeats"), judgeCalls: made("judgeCalls") };
}

/** Whether no more pairs will come. */
export function isShadowSpent(policy: Policy, spend?: ExtraCalls): boolean {
  return limitsReached(policy, spend).some((kind) => kind === "calls" || kind === "costUsd");
}

export function spendText(spend?: ExtraCalls): string[] {
  if (!spend || spend.calls + spend.judgeCalls === 0) return [];
  const calls = [
    formatCount(spend.calls, "shadow call"),
    formatCount(spend.repeats, "repeat"),
    formatCount(spend.judgeCalls, "judge call"),
  ];
  return [
    `It has made ${listed(calls)}${spend.costUsd > 0 ? `, for $${spend.costUsd.toFixed(spend.costUsd < 1 ? 4 : 2)} where prices are known` : ""}.`,
  ];
}
