import type { Cell } from "../analysis/cell.ts";

export interface PairedChange {
  /** The candidate's pass rate minus stable's, over the pairs. */
  value: number;
  low: number;
  high: number;
  pairs: number;
}

/**
 * The interval of a mean of paired differences, each from -1 to 1, with a chance of `risk` of missing on either side.
 * It is Agresti and Min's (2005), which adds half a pair to each of the four outcomes, so that a few cases that all
 * agree do not count as certainty. A case is one pair however often it is repeated: repeats are no further evidence.
 */
export function pairedChange(cell: Cell | undefined, risk: number): PairedChange | undefined {
  if (!cell?.pairs) return undefined;
  const { stable, candidate } = cell;
  const pairs = candidate.count;
  const sum = candidate.sum - stable.sum;
  const sumOfSquares = candidate.sumSq + stable.sumSq - 2 * cell.pairs.product;
  const size = pairs + 2;
  const centre = sum / size;
  const reach = upperQuantile(risk) * Math.sqrt(((sumOfSquares + 1) / size - centre ** 2) / size);
  const value = sum / pairs;
  return {
    value,
    low: Math.min(value, Math.max(-1, centre - reach)),
    high: Math.max(value, Math.min(1, centre + reach)),
    pairs,
  };
}

/** The standard normal value that is exceeded with this chance, to 0.00045: Abramowitz and Stegun, 26.2.23. */
function upperQuantile(chance: number): number {
  const t = Math.sqrt(-2 * Math.log(chance));
  return (
    t -
    (2.515517 + 0.802853 * t + 0.010328 * t ** 2) / (1 + 1.432788 * t + 0.189269 * t ** 2 + 0.001308 * t ** 3)
  );
}
