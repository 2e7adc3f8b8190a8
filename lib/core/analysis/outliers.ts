import type { Cells } from "./cell.ts";
import type { Measures, Observation } from "./evidence.ts";
import { measuresOf, withMeasures } from "./evidence.ts";

// Callers' scores can be any number, and one that is far off would swamp a mean and its variance.

/** A value is an outlier if it lies this many times their own spread beyond the usual ones. */
const FENCE = 10;

/** The usual values end at the third most extreme, and with more data at up to the eighth. */
const LEAST_RANK = 3;
const MOST_RANK = 8;

/** The most extreme values of one score so far, over both arms, the most extreme first. */
export interface Extremes {
  count: number;
  low: number[];
  high: number[];
}

export interface Limiter {
  extremes: Extremes;
  limit(value: number): number;
  /** Whether a value is one that `limit` changes. */
  isOutlier(value: number): boolean;
}

/** Winsorises a score: an outlier counts as the nearest usual value. A declared `range` says what is usual. */
function limiterOf(values: number[], before: Extremes | undefined, range?: number[]): Limiter {
  const extremes = {
    count: (before?.count ?? 0) + values.length,
    low: [...(before?.low ?? []), ...values].sort((a, b) => a - b).slice(0, MOST_RANK),
    high: [...(before?.high ?? []), ...values].sort((a, b) => b - a).slice(0, MOST_RANK),
  };
  const rank = Math.min(MOST_RANK, LEAST_RANK + Math.floor(extremes.count / 100));
  const usual = extremes.count >= 2 * rank ? [extremes.low[rank - 1], extremes.high[rank - 1]] : [];
  const [low = -Infinity, high = Infinity] = range ?? usual;
  const room = range ? 0 : FENCE * (Math.max(high - low, Math.abs(low), Math.abs(high)) || 1);
  const isOutlier = (value: number): boolean => value < low - room || value > high + room;
  return {
    extremes,
    isOutlier,
    limit: (value) => (isOutlier(value) ? Math.min(high, Math.max(low, value)) : value),
  };
}

/** The observations with one score limited, and the limiter that did it. */
export function withoutOutliers(
  observations: Observation[],
  measure: string,
  before: Extremes | undefined,
  range?: number[],
): { observations: Observation[]; limiter?: Limiter } {
  const values = observations.flatMap((each) =>
    measuresOf(each).flatMap((measures) => measures[measure] ?? []),
  );
  if (values.length === 0) return { observations };
  const limiter = limiterOf(values, before, range);
  const limited = (measures: Measures): Measures => {
    const value = measures[measure];
    return value !== undefined && limiter.isOutlier(value)
      ? { ...measures, [measure]: limiter.limit(value) }
      : measures;
  };
  return { observations: observations.map((each) => withMeasures(each, limited)), limiter };
}

/** An outlier that came among a score's first values was not yet known for one. Sums that hold it begin again. */
export function resetOnOutlier(cells: Cells, measure: string, { isOutlier }: Limiter): Cells {
  const { [measure]: cell, ...others } = cells;
  return cell && (isOutlier(cell.min) || isOutlier(cell.max)) ? others : cells;
}
