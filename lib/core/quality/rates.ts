import type { Boundary } from "../analysis/boundary.ts";
import { rateBound } from "../analysis/boundary.ts";
import type { Comparison } from "../analysis/compare.ts";
import { compare } from "../analysis/compare.ts";
import type { Estimate } from "../analysis/estimate.ts";

// Counts as the estimates that the analysis works with.

/** A rate of `hits` in `size`. With no sample it could be anything. */
export function rateOfCounts(hits: number, size: number): Estimate {
  const value = size > 0 ? hits / size : 0;
  return { value, size, bound: (side, evidence) => rateBound(value, size, evidence, side > 0 ? 1 : 0) };
}

export function boundOf(rate: Estimate, side: -1 | 1, boundary: Boundary): number {
  return rate.size > 0 ? rate.bound(side, boundary(rate.size)) : Math.max(0, side);
}

/** The candidate's losses less its wins, as a share of `size` pairs. The rest are ties. */
export function netLossOf(
  losses: number,
  wins: number,
  size: number,
): Pick<Comparison, "difference" | "bound"> {
  if (size === 0) return { difference: 0, bound: (side) => side };
  // No pair is both a loss and a win, so the two rates err in opposite directions.
  const [lost, won] = [losses / size, wins / size];
  const correlation = -Math.sqrt((lost * won) / ((1 - lost) * (1 - won))) || 0;
  return compare(rateOfCounts(wins, size), rateOfCounts(losses, size), () => Math.max(-1, correlation));
}
