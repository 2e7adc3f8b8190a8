import { compareArms } from "../analysis/compare.ts";
import type { Arm } from "../analysis/evidence.ts";
import type { Metric } from "../analysis/metrics.ts";
import { metricNamed } from "../analysis/metrics.ts";
import { proofBoundary } from "../analysis/risk.ts";
import type { Tally } from "../analysis/tally.ts";
import { allowanceOf } from "../analysis/tolerance.ts";
import { hasVerdict } from "../quality/judge-status.ts";
import type { Quality } from "../quality/status.ts";
import { formatAmount, formatChange, formatNumber, formatValue } from "../text/format.ts";
import type { GoalStatus, Release } from "./release.ts";

// An experiment's goal: the one metric on which the candidate has to be significantly better.

const DEFAULT_MIN_LIFT = "5%";

export function goalStatusOf(
  { policy: { goal } }: Release,
  tally?: Tally,
  quality?: Quality,
): GoalStatus | undefined {
  if (!goal) return undefined;
  const metric = metricNamed(goal.metric);
  const better = goal.better ?? (metric.worse === "higher" ? "lower" : "higher");
  const found = metric.ofPairs
    ? judgesLift(quality)
    : measuredLift(metric, better === "higher" ? 1 : -1, tally);
  const subject = `The goal, ${metric.ofPairs ? "the judge's preference" : `${better} ${metric.label}`}`;
  if (!found) return { metric: goal.metric, status: "unknown", sentence: `${subject}: not enough data.` };

  const { lift, low, high, base, arms } = found;
  const minLift = allowanceOf({ tolerance: goal.minLift ?? DEFAULT_MIN_LIFT }, base).amount;
  const status = low > 0 ? "better" : high < 0 ? "worse" : high < minLift ? "no_lift" : "unknown";
  const change = (amount: number): string => formatChange(amount, metric.unit);
  const isBounded = Number.isFinite(low + high);
  const finding = {
    better: "The candidate is significantly better.",
    worse: "The candidate is significantly worse.",
    no_lift: `A lift of ${formatAmount(minLift, metric.unit)}, the least of interest, is ruled out.`,
    unknown: "That is not significant yet.",
  }[status];
  const sentence = `${subject}: ${arms}, a lift of ${change(lift)}${isBounded ? ` (${change(low)} to ${change(high)})` : ""}. ${finding}`;
  return { metric: goal.metric, status, lift, ...(isBounded && { low, high }), sentence };
}

interface Lift {
  lift: number;
  low: number;
  high: number;
  /** What a percentage is of. */
  base: number;
  arms: string;
}

function measuredLift(metric: Metric, sign: 1 | -1, tally?: Tally): Lift | undefined {
  const cell = tally?.overall[metric.measure];
  const comparison = compareArms(metric, cell);
  if (!cell || !comparison) return undefined;
  const bound = (side: 1 | -1): number => sign * comparison.bound(side === sign ? 1 : -1, proofBoundary);
  const arm = (name: Arm): string =>
    `${formatValue(comparison[name].value, metric.unit)} on ${name === "stable" ? name : "the candidate"} (n=${formatNumber(cell[name].count)})`;
  return {
    lift: sign * comparison.difference,
    low: bound(-1),
    high: bound(1),
    base: comparison.stable.value,
    arms: `${arm("candidate")} against ${arm("stable")}`,
  };
}

function judgesLift({ judge }: Partial<Quality> = {}): Lift | undefined {
  if (!judge || !hasVerdict(judge)) return undefined;
  const { wins, losses, low, high, pairs } = judge;
  const arms = `the candidate wins ${formatValue(wins, "rate")} of pairs and loses ${formatValue(losses, "rate")} (n=${formatNumber(pairs)})`;
  return { lift: wins - losses, low: -high, high: -low, base: 1, arms };
}
