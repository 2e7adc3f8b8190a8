// Two common ways to judge a canary. Both watch the product's guardrails with its tolerances, pool raw counts,
// and leave a stage once its time and its requests are done.
import { addValue, emptyCell } from "../../../lib/core/analysis/cell.ts";
import { checksOf, read } from "../../../lib/core/analysis/check.ts";
import { applyDecision } from "../../../lib/core/decision/apply.ts";

const LEAST_REQUESTS = 500;
const Z_95 = 1.645;

/** Rolls back when the observed difference is beyond the tolerance, once the candidate has had 500 requests. */
export const fixedThreshold = () =>
  baseline((reading, requests) => requests >= LEAST_REQUESTS && reading.estimate > reading.limit);

/** Rolls back when a one-sided test at 5% says that the difference is beyond the tolerance. */
export const repeatedTest = () =>
  baseline(
    (reading) => reading.estimate > reading.limit && reading.best(() => Z_95 ** 2 / 2) > reading.limit,
  );

function baseline(isHarm) {
  const cells = {};
  const requestsByStage = [];

  return (context, { progress, observations = [] }) => {
    const { policy, stages } = context.release;
    const checks = checksOf(policy.guardrails, []);
    for (const measure of new Set(checks.map(({ metric }) => metric.measure))) {
      cells[measure] ??= emptyCell(measure === "latencyMs");
      addAll(cells[measure], measure, observations);
    }
    const index = stages.length - 1;
    const requests = observations.filter(({ arm }) => arm !== "stable").length;
    requestsByStage[index] = (requestsByStage[index] ?? 0) + requests;

    const decision = (action) =>
      applyDecision(context, { action, reasons: [], checks: [] }, progress?.requestsPerSecond);
    const readings = checks.flatMap((check) => read(check, cells) ?? []);
    if (readings.some((reading) => isHarm(reading, cells.error.candidate.count)))
      return decision("roll_back");
    const { minSeconds, minRequests } = policy.stages[index];
    const seconds = (context.nowMs - Date.parse(stages[index].startedAt)) / 1000;
    if (seconds < minSeconds || requestsByStage[index] < minRequests) return decision("hold");
    return decision("advance");
  };
}

function addAll(cell, measure, observations) {
  const add = (arm, value) => value !== undefined && addValue(cell, arm, value, 1);
  for (const { kind, arm, measures, stable, candidate } of observations) {
    if (kind === "pair") {
      add("stable", stable[measure]);
      add("candidate", candidate[measure]);
    } else add(arm, measures[measure]);
  }
}
