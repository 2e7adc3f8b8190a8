import type { Boundary } from "./boundary.ts";
import type { Cell } from "./cell.ts";
import { type Estimate, estimateOf, varianceOf } from "./estimate.ts";
import type { Metric } from "./metrics.ts";

/** A metric in both arms. */
export interface Comparison {
  stable: Estimate;
  candidate: Estimate;
  /** Candidate less stable. */
  difference: number;
  /**
   * The farthest plausible difference below (-1) or above (1). Where it is to be held against a `fraction` of
   * stable's value (negative for a fall), the bound takes in the noise of that moving target too.
   */
  bound(side: -1 | 1, boundary: Boundary, fraction?: number): number;
}

export function compareArms(metric: Metric, cell: Cell | undefined): Comparison | undefined {
  const stable = estimateOf(metric, cell, "stable");
  const candidate = estimateOf(metric, cell, "candidate");
  if (!cell || !stable || !candidate) return undefined;
  return compare(stable, candidate, (evidence) => correlationOf(metric, cell, stable, candidate, evidence));
}

/**
 * Joins the two arms' own intervals, each as skewed as its data, by the method of variance estimates
 * recovery (Newcombe 1998; Zou and Donner 2008).
 */
export function compare(
  stable: Estimate,
  candidate: Estimate,
  correlation = (_evidence: number): number => 0,
): Comparison {
  const difference = candidate.value - stable.value;
  return {
    stable,
    candidate,
    difference,
    bound: (side, boundary, fraction = 0) => {
      const evidence = boundary(1 / (1 / stable.size + 1 / candidate.size));
      const ours = Math.abs(candidate.bound(side, evidence) - candidate.value);
      const scale = Math.abs(1 + fraction * Math.sign(stable.value));
      const theirs = Math.abs(stable.bound(side > 0 ? -1 : 1, evidence) - stable.value) * scale;
      if (!Number.isFinite(ours + theirs)) return side * Number.POSITIVE_INFINITY;
      const shared = 2 * correlation(evidence) * ours * theirs;
      return difference + side * Math.sqrt(Math.max(0, ours ** 2 + theirs ** 2 - shared));
    },
  };
}

/** How far the two arms err together because they answered the same inputs. This is what makes a pair worth more. */
function correlationOf(
  metric: Metric,
  cell: Cell,
  stable: Estimate,
  candidate: Estimate,
  evidence: number,
): number {
  const { pairs } = cell;
  if (!pairs || metric.quantile) return 0;
  const stableMean = cell.stable.sum / cell.stable.weight;
  const candidateMean = cell.candidate.sum / cell.candidate.weight;
  const covariance =
    (pairs.product -
      stableMean * pairs.candidate -
      candidateMean * pairs.stable +
      stableMean * candidateMean * pairs.weightSq) /
    (cell.stable.weight * cell.candidate.weight);
  const spread = Math.sqrt(
    (varianceOf(cell.stable) / stable.size) * (varianceOf(cell.candidate) / candidate.size),
  );
  if (spread === 0) return 0;
  // Pairs that have all agreed so far do not show that all will. This leaves room for evidence / size that differ.
  const unseen = (evidence * (cell.max - cell.min) ** 2) / (4 * stable.size * candidate.size);
  return Math.max(
    -1,
    Math.min(1, covariance / spread) - (covariance > 0 ? Math.min(covariance, unseen) / spread : 0),
  );
}
