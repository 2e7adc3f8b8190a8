// How the chances of a wrong verdict are spent. docs/analysis.md has the reasoning and the measured rates.
import { type Boundary, sequentialBoundary } from "./boundary.ts";

/** The chance of a rollback when the candidate sits exactly at every tolerance. Spread over all the checks. */
const FALSE_HARM = { overall: 0.02, recent: 0.005, categories: 0.005, subjects: 0.005 };

/** The same for leaving the contract, and for a stable version ever being said to drift. */
const FALSE_BREACH = 0.005;
const FALSE_DRIFT = 0.01;

/** Promotion needs every guardrail proved, so each may use the whole of this (Berger 1982). */
const FALSE_PROOF = 0.025;

const FALSE_WARNING = 0.05;
const FALSE_SPLIT_ALARM = 0.0001;

/** Harm has to show within tens of requests, and proof comes after thousands. */
const HARM_SCALE = 3;
const PROOF_SCALE = 100;

export function harmBoundary(family: keyof typeof FALSE_HARM, checks: number): Boundary {
  return sequentialBoundary(FALSE_HARM[family] / Math.max(1, checks), HARM_SCALE);
}

/**
 * Evidence short of harm, in a category or in the latest requests, that makes promotion wait for more.
 * A needless wait costs less than a needless rollback, so it may happen more often.
 */
export function warningBoundary(checks: number): Boundary {
  return sequentialBoundary(FALSE_WARNING / Math.max(1, checks), HARM_SCALE);
}

export function contractBoundary(terms: number): Boundary {
  return sequentialBoundary(FALSE_BREACH / (2 * terms), HARM_SCALE);
}

export function driftBoundary(checks: number): Boundary {
  return sequentialBoundary(FALSE_DRIFT / checks, HARM_SCALE);
}

/** For a sample that is looked at once: ±3 standard errors, so that twenty metrics hold together 95% of the time. */
export const FIXED_SAMPLE: Boundary = () => 3 ** 2 / 2;

/** For the k-th of a series of tests that has no end: 1/2 + 1/6 + 1/12 + … is 1. */
export function inSeries(k: number): number {
  return k * (k + 1);
}

export const proofBoundary = sequentialBoundary(FALSE_PROOF, PROOF_SCALE);

/** Wide margins are proved within tens of observations, and people's labels are costly. */
export const quickProofBoundary = sequentialBoundary(FALSE_PROOF, 10);

export const splitBoundary = sequentialBoundary(FALSE_SPLIT_ALARM, PROOF_SCALE);

/** The chance that a candidate whose answers are as good as stable's is ever called worse. */
const FALSE_LOSS = { overall: 0.01, slices: 0.005, anchor: 0.005 };

export const lossBoundary = sequentialBoundary(FALSE_LOSS.overall, 30);
export const quickLossBoundary = sequentialBoundary(FALSE_LOSS.overall, HARM_SCALE);
export const anchorBoundary = sequentialBoundary(FALSE_LOSS.anchor, 30);

export function sliceBoundary(tests: number): Boundary {
  return sequentialBoundary(FALSE_LOSS.slices / Math.max(1, tests), HARM_SCALE);
}

/** 1.65 standard errors. A slice that seems worse only keeps shadow going, so that may happen to a good candidate too. */
export const SLICE_SUSPICION: Boundary = () => 1.65 ** 2 / 2;
