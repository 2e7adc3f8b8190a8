import * as z from "zod";
import type { Cells } from "../analysis/cell.ts";
import { type Contract, termsOf } from "../analysis/contract.ts";
import { estimateOf } from "../analysis/estimate.ts";
import type { Arm } from "../analysis/evidence.ts";
import { metricNamed, reportedMetrics } from "../analysis/metrics.ts";
import { FIXED_SAMPLE } from "../analysis/risk.ts";
import type { Tally } from "../analysis/tally.ts";

/** Fewer requests give bounds too wide to hold anything against. */
const LEAST_REQUESTS = 100;

/** How a version was measured to behave. */
export const behaviorBaselineSchema = z.object({
  requests: z.number(),
  metrics: z.array(
    z.object({
      name: z.string(),
      value: z.number(),
      /** Bounds on the true value. Null is unbounded. */
      low: z.number().nullable(),
      high: z.number().nullable(),
      samples: z.number(),
    }),
  ),
});

export type BehaviorBaseline = z.infer<typeof behaviorBaselineSchema>;

/** The candidate's behaviour baseline, if its release saw enough of it. `contract` is the candidate's own. */
export function behaviorBaselineOf(tally: Tally, contract?: Contract): BehaviorBaseline | undefined {
  return tally.requests < LEAST_REQUESTS ? undefined : measureBaseline(tally.overall, "candidate", contract);
}

export function measureBaseline(cells: Cells, arm: Arm, contract?: Contract): BehaviorBaseline {
  const all = [...reportedMetrics(cells), ...termsOf(contract).map(({ metric }) => metric)];
  const metrics = [...new Set(all.map(({ name }) => name))].flatMap((name) => {
    const metric = metricNamed(name);
    const cell = cells[metric.measure];
    const estimate = estimateOf(metric, cell, arm);
    if (!cell || !estimate) return [];
    const bound = (side: -1 | 1): number | null => {
      const value = estimate.bound(side, FIXED_SAMPLE(estimate.size));
      return Number.isFinite(value) ? Math.max(value, Math.min(0, cell.min)) : null;
    };
    return { name, value: estimate.value, low: bound(-1), high: bound(1), samples: cell[arm].count };
  });
  return { requests: cells.error?.[arm].count ?? 0, metrics };
}
