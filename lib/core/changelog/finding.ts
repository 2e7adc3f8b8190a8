import * as z from "zod";
import type { Boundary } from "../analysis/boundary.ts";
import { compareArms } from "../analysis/compare.ts";
import { type Contract, isFix, termsOf } from "../analysis/contract.ts";
import { type Metric, reportedMetrics } from "../analysis/metrics.ts";
import { type Shift, shiftIn, shiftSchema } from "../analysis/shift.ts";
import type { Slices } from "../comparison/sample.ts";

const MAX_DRIVERS = 3;

const driverSchema = z.object({
  category: z.string(),
  baseline: z.number(),
  candidate: z.number(),
  /** Set where the metric is a quantile, and only the category's means are known. */
  areMeans: z.boolean().optional(),
});

/** What the evidence says of one metric. */
export const findingSchema = shiftSchema.extend({
  /** Whether it is shown to have left the contract. */
  breaking: z.boolean(),
  /** The categories of input in which it moved, the weightiest first. */
  drivers: z.array(driverSchema),
  inEveryCategory: z.boolean().optional(),
  source: z.enum(["traffic", "eval"]).optional(),
  /** The reason, where the release declared this shift as intended. */
  intended: z.string().optional(),
});

export type Finding = z.infer<typeof findingSchema>;
type Driver = z.infer<typeof driverSchema>;

/** One finding for each metric that is reported, or that the baseline's contract names. */
export function findingsOf(slices: Slices, contract: Contract | undefined, boundary: Boundary): Finding[] {
  const terms = new Map(termsOf(contract).map((term) => [term.metric.name, term]));
  const reported = reportedMetrics(slices.overall);
  const unreported = [...terms.values()]
    .map(({ metric }) => metric)
    .filter((metric) => !reported.some(({ name }) => name === metric.name));

  return [...reported, ...unreported].map((metric) => {
    const term = terms.get(metric.name);
    const shift = shiftIn(slices.overall, metric, term ?? metric, boundary);
    const hasChanged = shift.verdict === "changed";
    const drivers = hasChanged ? driversOf(shift, metric, slices, boundary) : [];
    return {
      ...shift,
      breaking: hasChanged && term !== undefined && !isFix(term, slices.overall),
      drivers: drivers.slice(0, MAX_DRIVERS),
      inEveryCategory: (drivers.length > 0 && drivers.length === slices.categories.length) || undefined,
    };
  });
}

/** The categories in which the metric is shown to have moved the same way, and by more than its tolerance. */
function driversOf(shift: Shift, metric: Metric, { categories }: Slices, boundary: Boundary): Driver[] {
  if (categories.length < 2) return [];
  const sign = (shift.candidate ?? 0) > (shift.baseline ?? 0) ? 1 : -1;
  const moved = categories.flatMap(({ name, cells }) => {
    const cell = cells[metric.measure];
    const areMeans = metric.quantile !== undefined && !cell?.stable.histogram && !cell?.stable.sorted;
    const comparison = compareArms(areMeans ? { ...metric, quantile: undefined } : metric, cell);
    if (!cell || !comparison || sign * comparison.difference <= shift.tolerance) return [];
    if (sign * comparison.bound(sign > 0 ? -1 : 1, boundary) <= 0) return [];
    const { stable, candidate, difference } = comparison;
    const driver = {
      category: name,
      baseline: stable.value,
      candidate: candidate.value,
      areMeans: areMeans || undefined,
    };
    return { driver, weight: Math.abs(difference) * cell.candidate.weight };
  });
  return moved.sort((a, b) => b.weight - a.weight).map(({ driver }) => driver);
}
