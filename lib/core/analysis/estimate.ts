import { observableRate, rateBound } from "./boundary.ts";
import { BIN_WIDTH, type Cell, type Sample } from "./cell.ts";
import type { Arm } from "./evidence.ts";
import type { Metric } from "./metrics.ts";

/** A mean of fewer values says nothing, because their spread is unknown. */
const LEAST_FOR_A_MEAN = 5;

/** A likely z², used to allow for a spread that was estimated from few groups. */
const TYPICAL_Z_SQUARED = 16;

/** One arm's value of a metric. */
export interface Estimate {
  value: number;
  /** How many independent, equally weighted observations the sample is worth. */
  size: number;
  /** The farthest plausible value below (-1) or above (1), which may be infinite. */
  bound(side: -1 | 1, evidence: number): number;
}

export function valueIn(metric: Metric, sample?: Sample): number | undefined {
  if (!sample?.weight) return undefined;
  if (metric.quantile) return quantileOf(sample, metric.quantile);
  return (metric.complement ? sample.weight - sample.sum : sample.sum) / sample.weight;
}

export function estimateOf(metric: Metric, cell: Cell | undefined, arm: Arm): Estimate | undefined {
  const sample = cell?.[arm];
  const value = valueIn(metric, sample);
  if (!cell || !sample || value === undefined) return undefined;
  const size = effectiveSize(sample);
  if (metric.quantile) return { value, size, bound: quantileBound(sample, metric.quantile, size) };
  if (metric.unit === "rate")
    return { value, size, bound: (side, evidence) => rateBound(value, size, evidence, side > 0 ? 1 : 0) };

  // Values that are all alike do not show how far the next may lie. Take their own size, and 1 for a count.
  const assumedReach = cell.max > cell.min ? 0 : Math.max(Math.abs(value), metric.unit === "usd" ? 0 : 1);
  return {
    value,
    size,
    // As in an empirical Bernstein bound, the second term allows for extreme values that this arm has yet to meet.
    bound: (side, evidence) => {
      if (size < LEAST_FOR_A_MEAN) return side * Number.POSITIVE_INFINITY;
      const reach = assumedReach || (side > 0 ? cell.max - value : value - cell.min);
      return (
        value +
        side * Math.hypot(Math.sqrt((2 * evidence * varianceOf(sample)) / size), (reach * evidence) / size)
      );
    },
  };
}

export function varianceOf({ weight, sum, sumSq }: Sample): number {
  return Math.max(0, sumSq / weight - (sum / weight) ** 2);
}

/** The count of values below a true quantile is binomial, so its bounds are order statistics, whatever the tails. */
function quantileBound(sample: Sample, quantile: number, size: number): Estimate["bound"] {
  return (side, evidence) => {
    const rank = observableRate(quantile, size, evidence, side > 0 ? 1 : 0);
    if (rank === 1) return Number.POSITIVE_INFINITY;
    return rank === 0 ? 0 : quantileOf(sample, rank);
  };
}

function quantileOf({ sorted, histogram = [], weight }: Sample, rank: number): number {
  if (sorted) {
    const position = rank * (sorted.length - 1);
    const [below = 0, above = below] = sorted.subarray(Math.floor(position));
    return below + (above - below) * (position % 1);
  }
  let remaining = rank * weight;
  let bin = 0;
  for (; bin < histogram.length - 1 && remaining > (histogram[bin] ?? 0); bin++)
    remaining -= histogram[bin] ?? 0;
  return Math.expm1((bin + remaining / (histogram[bin] || 1)) * BIN_WIDTH);
}

/**
 * Kish's effective sample size, divided by the design effect: how much more the mean moves when a group of
 * subjects is left out (the cluster jackknife) than it would if every response were independent.
 */
function effectiveSize(sample: Sample): number {
  const { weight, weightSq, sum, groups } = sample;
  const ifIndependent = weight ** 2 / weightSq;
  if (!groups) return ifIndependent;

  const anonymousWeightSq = weightSq - groups.weightSq;
  let groupCount = 0;
  let groupWeightSq = 0;
  let jackknife = 0;
  groups.weights.forEach((groupWeight, group) => {
    if (groupWeight === 0) return;
    groupCount++;
    groupWeightSq += groupWeight ** 2;
    jackknife += ((sum - (groups.sums[group] ?? 0)) / (weight - groupWeight) - sum / weight) ** 2;
  });
  const ifEachGroupCountsOnce = weight ** 2 / (groupWeightSq + anonymousWeightSq);
  if (groupCount <= 1) return ifEachGroupCountsOnce;

  const variance = varianceOf(sample);
  const degrees = groupCount - 1;
  const excess = ((jackknife * degrees) / groupCount / variance) * ifIndependent - groups.weightSq / weightSq;
  if (variance === 0 || excess <= 0) return ifIndependent;
  // Student's t² over z², which grows fast as the groups get few.
  const inflation = (degrees * Math.expm1(TYPICAL_Z_SQUARED / degrees)) / TYPICAL_Z_SQUARED;
  return Math.max(ifEachGroupCountsOnce, ifIndependent / (1 + excess * inflation));
}
