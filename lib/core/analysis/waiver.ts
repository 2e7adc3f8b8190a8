import type { Cells } from "./cell.ts";
import type { Check } from "./check.ts";
import { compareArms } from "./compare.ts";
import type { Arm } from "./evidence.ts";
import { metricNamed } from "./metrics.ts";
import { harmBoundary } from "./risk.ts";

/** An arm that has answered this often, and all but never with the measure, does not yield it. */
const LEAST_ANSWERS = 20;
const LEAST_COVERAGE = 0.05;

const ERRORS = metricNamed("errorRate");

/**
 * Why promotion need not wait for a check that is still open, if there is a reason. Each reason rests on
 * evidence that is there. What a policy asks for outright, such as feedback or an absolute limit, is waited for.
 */
export function waiverOf({ metric, kind }: Check, cells: Cells, recent: Cells): string | undefined {
  const lacks = (arm: Arm): boolean => {
    const { count = 0, sum = 0, weight = 1 } = cells.error?.[arm] ?? {};
    const answers = count * (1 - sum / weight);
    return answers >= LEAST_ANSWERS && (cells[metric.measure]?.[arm].count ?? 0) < answers * LEAST_COVERAGE;
  };
  if (kind === "envelope" || metric.measure === "error") return undefined;
  if (metric.optional && lacks("candidate")) return "the candidate's answers do not yield this measure";
  if (metric.optional && metric.measure !== "schemaFailure" && lacks("stable"))
    return "stable's answers do not yield this measure";
  if (isRescue(cells) || isRescue(recent))
    return "stable fails most requests and the candidate is shown to fail fewer";
  return undefined;
}

function isRescue(cells: Cells): boolean {
  const { sum = 0, weight = 0 } = cells.error?.stable ?? {};
  if (sum <= weight / 2) return false;
  const errors = compareArms(ERRORS, cells.error);
  return errors !== undefined && errors.bound(1, harmBoundary("overall", 1)) < 0;
}
