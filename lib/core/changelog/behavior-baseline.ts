import * as z from "zod";
import type { Boundary } from "../analysis/boundary.ts";
import type { Cell, Cells } from "../analysis/cell.ts";
import { compare } from "../analysis/compare.ts";
import { type Contract, termsOf } from "../analysis/contract.ts";
import type { Estimate } from "../analysis/estimate.ts";
import { estimateOf } from "../analysis/estimate.ts";
import type { Arm } from "../analysis/evidence.ts";
import type { Metric } from "../analysis/metrics.ts";
import { metricNamed, reportedMetrics } from "../analysis/metrics.ts";
import { FIXED_SAMPLE } from "../analysis/risk.ts";
import { boundsOf } from "../analysis/shift.ts";
import type { Tally } from "../analysis/tally.ts";
import type { Finding } from "./finding.ts";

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

/** An arm's behaviour baseline, if the release saw enough of it. `contract` is that version's own. */
export function behaviorBaselineOf(
  tally: Tally,
  contract?: Contract,
  arm: Arm = "candidate",
): BehaviorBaseline | undefined {
  return tally.requests < LEAST_REQUESTS ? undefined : measureBaseline(tally.overall, arm, contract);
}

export function measureBaseline(cells: Cells, arm: Arm, contract?: Contract): BehaviorBaseline {
  const all = [...reportedMetrics(cells), ...termsOf(contract).map(({ metric }) => metric)];
  const metrics = [...new Set(all.map(({ name }) => name))]
    .map(metricNamed)
    .flatMap((metric) => measuredOf(metric, cells[metric.measure], arm) ?? []);
  return { requests: cells.error?.[arm].count ?? 0, metrics };
}

export function measuredOf(
  metric: Metric,
  cell: Cell | undefined,
  arm: Arm,
): BehaviorBaseline["metrics"][number] | undefined {
  const estimate = estimateOf(metric, cell, arm);
  if (!cell || !estimate) return undefined;
  const bound = (side: -1 | 1): number | null => {
    const value = estimate.bound(side, FIXED_SAMPLE(estimate.size));
    return Number.isFinite(value) ? Math.max(value, Math.min(0, cell.min)) : null;
  };
  return {
    name: metric.name,
    value: estimate.value,
    low: bound(-1),
    high: bound(1),
    samples: cell[arm].count,
  };
}

/** How a metric in one arm of `cells` has moved since it was measured. */
export function findingSince(
  { name, value, low, high, samples }: BehaviorBaseline["metrics"][number],
  cells: Cells,
  arm: Arm,
  contract: Contract | undefined,
  boundary: Boundary,
): Finding {
  const metric = metricNamed(name);
  const term = termsOf(contract).find((each) => each.metric.name === name);
  const now = estimateOf(metric, cells[metric.measure], arm);
  // The behaviour baseline's bounds were fixed when it was measured, so only the window's own size sets the boundary.
  const then: Estimate = {
    value,
    size: Number.POSITIVE_INFINITY,
    bound: (side) => (side > 0 ? high : low) ?? side * Number.POSITIVE_INFINITY,
  };
  const bounds = boundsOf(now && compare(then, now), term ?? metric, boundary);
  return {
    name,
    baseline: value,
    candidate: now?.value ?? null,
    ...bounds,
    samples: { baseline: samples, candidate: cells[metric.measure]?.[arm].count ?? 0 },
    breaking: bounds.verdict === "changed" && term !== undefined,
    drivers: [],
    source: "traffic",
  };
}
