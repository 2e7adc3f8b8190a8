import * as z from "zod";
import { capitalized, formatAmount, formatChange, formatNumber, formatValue } from "../text/format.ts";
import type { Boundary } from "./boundary.ts";
import type { Cells } from "./cell.ts";
import { type Comparison, compareArms } from "./compare.ts";
import { valueIn } from "./estimate.ts";
import { type Metric, metricNamed } from "./metrics.ts";
import { allowanceOf, type Margin } from "./tolerance.ts";

/** How one metric differs between two versions, in either direction. Amounts are in the metric's own unit. */
export const shiftSchema = z.object({
  name: z.string(),
  /** Null where a version never yielded the measure. */
  baseline: z.number().nullable(),
  candidate: z.number().nullable(),
  /** Bounds on the candidate less the baseline. Null is unbounded. */
  low: z.number().nullable(),
  high: z.number().nullable(),
  tolerance: z.number(),
  /** `changed` is shown to be beyond the tolerance, and `unchanged` shown to be within it. */
  verdict: z.enum(["changed", "unchanged", "undetermined"]),
  samples: z.object({ baseline: z.number(), candidate: z.number() }),
});

export type Shift = z.infer<typeof shiftSchema>;

export function shiftIn(cells: Cells, metric: Metric, margin: Margin, boundary: Boundary): Shift {
  const cell = cells[metric.measure];
  return {
    name: metric.name,
    baseline: valueIn(metric, cell?.stable) ?? null,
    candidate: valueIn(metric, cell?.candidate) ?? null,
    ...boundsOf(compareArms(metric, cell), margin, boundary),
    samples: { baseline: cell?.stable.count ?? 0, candidate: cell?.candidate.count ?? 0 },
  };
}

export function boundsOf(
  comparison: Comparison | undefined,
  margin: Margin,
  boundary: Boundary,
): Pick<Shift, "low" | "high" | "tolerance" | "verdict"> {
  const { amount: tolerance, fraction } = allowanceOf(margin, comparison?.stable.value);
  if (!comparison) return { low: null, high: null, tolerance, verdict: "undetermined" };
  // A percentage of a noisy baseline is itself noisy, which matters on the side that the estimate lies on.
  const towards = comparison.difference > 0 ? fraction : 0;
  const low = comparison.bound(-1, boundary, towards);
  const high = comparison.bound(1, boundary, towards);
  const isOutside = low > tolerance || high < -tolerance;
  const isInside = low >= -tolerance && high <= tolerance;
  return {
    low: Number.isFinite(low) ? low : null,
    high: Number.isFinite(high) ? high : null,
    tolerance,
    verdict: isOutside ? "changed" : isInside ? "unchanged" : "undetermined",
  };
}

export function formatInterval({ name, low, high }: Shift): string {
  const { unit } = metricNamed(name);
  if (low === null) return high === null ? "unbounded" : `at most ${formatChange(high, unit)}`;
  if (high === null) return `at least ${formatChange(low, unit)}`;
  return `${formatChange(low, unit).replace(/ \w+$/, "")} to ${formatChange(high, unit)}`;
}

export function describeShift(shift: Shift): string {
  const metric = metricNamed(shift.name);
  const { baseline, candidate, tolerance, samples } = shift;
  const [before, after] = [baseline, candidate].map((value) =>
    value === null ? "unknown" : formatValue(value, metric.unit),
  );
  const figures = `change ${formatInterval(shift)}, tolerance ${formatAmount(tolerance, metric.unit)}, n=${formatNumber(samples.candidate)}`;
  return `${capitalized(metric.label)} went from ${before} to ${after} (${figures})`;
}
