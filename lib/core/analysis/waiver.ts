import type { Cells } from "./cell.ts";
import type { Check } from "./check.ts";
import { read } from "./check.ts";
import { compareArms } from "./compare.ts";
import { valueIn } from "./estimate.ts";
import type { Arm } from "./evidence.ts";
import type { Metric } from "./metrics.ts";
import { metricNamed } from "./metrics.ts";
import { isAnswerMetric } from "./normalize.ts";
import { harmBoundary, proofBoundary, quickProofBoundary, warningBoundary } from "./risk.ts";
import { allowanceOf } from "./tolerance.ts";

/** An arm that has answered this often, and all but never with the measure, does not yield it. */
const LEAST_ANSWERS = 20;
const MANY_ANSWERS = 100;
const LEAST_COVERAGE = 0.05;

const ERRORS = metricNamed("errorRate");

/**
 * Why promotion need not wait for a check that is still open, if there is a reason. Each reason rests on
 * evidence that is there. What a policy asks for outright, such as an absolute limit, is waited for.
 */
export function waiverOf({ metric, kind, ruleOut }: Check, cells: Cells, recent: Cells): string | undefined {
  const lacks = (arm: Arm, leastAnswers = LEAST_ANSWERS): boolean =>
    answersOf(cells, arm) >= leastAnswers && coverageOf(metric, cells, arm) < LEAST_COVERAGE;

  if (metric.name.startsWith("grade.") && ruleOut !== undefined && lacks("candidate", MANY_ANSWERS))
    return "too few of the candidate's answers were graded";
  if (kind === "envelope" || metric.measure === "error") return undefined;
  if (metric.optional && lacks("candidate")) return "the candidate's answers do not yield this measure";
  if (metric.optional && metric.measure !== "schemaFailure" && lacks("stable"))
    return "stable's answers do not yield this measure";
  if (isRescue(cells) || isRescue(recent))
    return "stable fails most requests and the candidate fails significantly fewer";
  const isDeclining = (arm: Arm): boolean => lacks(arm) && declinesMost(cells, arm);
  return isAnswerMetric(metric.measure) && (isDeclining("stable") || isDeclining("candidate"))
    ? "one version declines nearly every request"
    : undefined;
}

/** Whether as much is ruled out as the guardrail asks for, though that is more than its tolerance. */
export function isEnoughRuledOut(check: Check, cells: Cells, isRelaxed: boolean): boolean {
  const { metric, kind, ruleOut } = check;
  if (kind === "envelope") return false;
  if (ruleOut === false) return true;
  const reading = read(check, cells);
  if (!reading) return false;
  // The tail of a latency has no bound at all before each arm has had hundreds of requests.
  const isTail = (metric.quantile ?? 0) > 0.5 && answersOf(cells, "candidate") >= MANY_ANSWERS;
  if (
    isRelaxed &&
    reading.estimate <= reading.limit &&
    (isTail || reading.worst(quickProofBoundary) <= 2 * reading.limit)
  )
    return true;
  const stable = valueIn(metric, cells[metric.measure]?.stable);
  if (
    ruleOut !== undefined &&
    reading.worst(quickProofBoundary) <= allowanceOf({ tolerance: ruleOut }, stable).amount
  )
    return true;
  // Where only some requests bring a schema or tools, it is the share of all answers that callers meet.
  const isPartial =
    ["schemaFailure", "invalidToolCall"].includes(metric.measure) &&
    answersOf(cells, "candidate") >= LEAST_ANSWERS;
  return isPartial && reading.worst(proofBoundary) * coverageOf(metric, cells, "candidate") <= reading.limit;
}

/** A percentile that lies among stable's timeouts is only known to be at least that long, so nothing can be slower than it. */
export function isCensored({ metric, kind }: Check, cells: Cells): boolean {
  if (kind === "envelope" || metric.measure !== "latencyMs" || !metric.quantile) return false;
  const timeouts = compareArms(metricNamed("timeoutRate"), cells["error.timeout"]);
  if (!timeouts || timeouts.stable.value < 1 - metric.quantile) return false;
  return timeouts.bound(1, warningBoundary(1)) < 0;
}

function answersOf(cells: Cells, arm: Arm): number {
  const { count = 0, sum = 0, weight = 1 } = cells.error?.[arm] ?? {};
  return count * (1 - sum / weight);
}

/** The part of an arm's answers that yield the metric's measure. */
function coverageOf({ measure }: Metric, cells: Cells, arm: Arm): number {
  return Math.min(1, (cells[measure]?.[arm].count ?? 0) / answersOf(cells, arm));
}

function declinesMost(cells: Cells, arm: Arm): boolean {
  const rateOf = (name: string): number =>
    valueIn(metricNamed(name), cells[metricNamed(name).measure]?.[arm]) ?? 0;
  return rateOf("refusalRate") + rateOf("abstentionRate") > 1 - LEAST_COVERAGE;
}

function isRescue(cells: Cells): boolean {
  const { sum = 0, weight = 0 } = cells.error?.stable ?? {};
  if (sum <= weight / 2) return false;
  const errors = compareArms(ERRORS, cells.error);
  return errors !== undefined && errors.bound(1, harmBoundary("overall", 1)) < 0;
}
