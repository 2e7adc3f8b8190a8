/**
 * How much evidence, as a log-likelihood ratio, rules a value out after so many observations.
 * It is z²/2 for a normal interval of ±z standard errors.
 */
export type Boundary = (sampleSize: number) => number;

/**
 * The one-sided normal-mixture boundary (Howard et al. 2021; Waudby-Smith et al. 2024). The chance of
 * ever crossing it, however often one analyses, is `risk`. It is tightest at some ten times `scale` observations.
 */
export function sequentialBoundary(risk: number, scale: number): Boundary {
  return (size) => (1 + scale / size) * Math.log1p(Math.sqrt(1 + size / scale) / (2 * risk));
}

const BISECTIONS = 16;

/** The true rate farthest towards `limit` (0 or 1) that `size` observations averaging `rate` leave plausible. */
export function rateBound(rate: number, size: number, evidence: number, limit: 0 | 1): number {
  return farthest(rate, limit, evidence / size, (truth) => divergence(rate, truth));
}

/** The observed rate farthest towards `limit` that is plausible in `size` observations of a true `rate`. */
export function observableRate(rate: number, size: number, evidence: number, limit: 0 | 1): number {
  return farthest(rate, limit, evidence / size, (observed) => divergence(observed, rate));
}

/** Kullback-Leibler divergence of two coins. Unlike a normal approximation, it stays right for rare events. */
function divergence(observed: number, truth: number): number {
  const heads = observed > 0 ? observed * Math.log(observed / truth) : 0;
  const tails = observed < 1 ? (1 - observed) * Math.log((1 - observed) / (1 - truth)) : 0;
  return heads + tails;
}

function farthest(from: number, limit: 0 | 1, budget: number, cost: (rate: number) => number): number {
  if (from === limit) return limit;
  // By Pinsker's inequality, nothing beyond this reach is within the budget.
  const reach = Math.sqrt(budget / 2);
  let inside = from;
  let outside = limit === 1 ? Math.min(1, from + reach) : Math.max(0, from - reach);
  for (let step = 0; step < BISECTIONS; step++) {
    const middle = (inside + outside) / 2;
    if (cost(middle) <= budget) inside = middle;
    else outside = middle;
  }
  return outside;
}
