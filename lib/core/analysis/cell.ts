import type { Arm } from "./evidence.ts";

/** Subjects are hashed into this many groups, whose spread shows how alike one subject's responses are. */
export const GROUPS = 32;

/** Histogram bins grow by 3%, as in DDSketch (Masson, Rim and Lee 2019), and the last begins near a million. */
export const BIN_WIDTH = 0.03;
const BINS = 461;

/** The weighted sums of one measure in one arm. */
export interface Sample {
  count: number;
  weight: number;
  weightSq: number;
  sum: number;
  sumSq: number;
  /** The part of the sums that came from named subjects, by group. */
  groups?: { weights: number[]; sums: number[]; weightSq: number };
  /** Weights by bin, for a measure that has quantiles. */
  histogram?: number[];
  /** Every value, in order. Only an offline comparison can afford them, and gets exact quantiles for it. */
  sorted?: Float64Array;
}

/** All that is kept of one measure over one slice of the traffic. */
export interface Cell extends Record<Arm, Sample> {
  /** The extremes over both arms. */
  min: number;
  max: number;
  /** Sums over the inputs that both arms answered, weighted by the square of the weight. */
  pairs?: { weightSq: number; stable: number; candidate: number; product: number };
}

/** By measure. */
export type Cells = Record<string, Cell>;

export function emptyCell(hasQuantiles = false): Cell {
  const none = {
    count: 0,
    weight: 0,
    weightSq: 0,
    sum: 0,
    sumSq: 0,
    histogram: hasQuantiles ? [] : undefined,
  };
  return copyOf({ stable: none, candidate: none, min: Number.MAX_VALUE, max: -Number.MAX_VALUE });
}

/** Field by field, because objects that all have one layout are several times faster to add to. */
export function copyOf({ stable, candidate, min, max, pairs }: Cell): Cell {
  return {
    stable: copyOfSample(stable),
    candidate: copyOfSample(candidate),
    min,
    max,
    pairs: pairs && { ...pairs },
  };
}

function copyOfSample({ count, weight, weightSq, sum, sumSq, groups, histogram }: Sample): Sample {
  return {
    count,
    weight,
    weightSq,
    sum,
    sumSq,
    groups: groups && {
      weights: groups.weights.slice(),
      sums: groups.sums.slice(),
      weightSq: groups.weightSq,
    },
    histogram: histogram?.slice(),
  };
}

/** The cell of a flag that was 0 on every response in `parent`. */
export function zeroedCopyOf(parent: Cell): Cell {
  const cell = copyOf({ ...parent, min: 0, max: 0 });
  for (const sample of [cell.stable, cell.candidate]) {
    Object.assign(sample, { sum: 0, sumSq: 0 });
    sample.groups?.sums.fill(0);
  }
  if (cell.pairs) Object.assign(cell.pairs, { stable: 0, candidate: 0, product: 0 });
  return cell;
}

export function addValue(cell: Cell, arm: Arm, value: number, weight: number, group?: number): void {
  if (value < cell.min) cell.min = value;
  if (value > cell.max) cell.max = value;
  const sample = arm === "stable" ? cell.stable : cell.candidate;
  sample.count++;
  sample.weight += weight;
  sample.weightSq += weight * weight;
  sample.sum += weight * value;
  sample.sumSq += weight * value * value;
  if (group !== undefined) {
    sample.groups ??= { weights: Array(GROUPS).fill(0), sums: Array(GROUPS).fill(0), weightSq: 0 };
    const { groups } = sample;
    groups.weights[group] = (groups.weights[group] ?? 0) + weight;
    groups.sums[group] = (groups.sums[group] ?? 0) + weight * value;
    groups.weightSq += weight * weight;
  }
  if (sample.histogram) {
    const bin = Math.min(BINS - 1, Math.floor(Math.log1p(value) / BIN_WIDTH));
    while (sample.histogram.length <= bin) sample.histogram.push(0);
    sample.histogram[bin] = (sample.histogram[bin] ?? 0) + weight;
  }
}

/** Notes that two values, each added to its arm, answered the same input. */
export function addPair(cell: Cell, stable: number, candidate: number, weight: number): void {
  cell.pairs ??= { weightSq: 0, stable: 0, candidate: 0, product: 0 };
  const weightSq = weight * weight;
  cell.pairs.weightSq += weightSq;
  cell.pairs.stable += weightSq * stable;
  cell.pairs.candidate += weightSq * candidate;
  cell.pairs.product += weightSq * stable * candidate;
}
