import type { Observation } from "../analysis/evidence.ts";
import { emptyTally, fold, type Tally } from "../analysis/tally.ts";
import { isMajor } from "../routing/changes.ts";
import { SECOND_MS } from "../util/time.ts";
import { isCompared, type MajorProgress, majorProgressed, noMajorProgress } from "./major-evidence.ts";
import type { Release } from "./release.ts";

/** The evidence folded so far. Tally and cursor are saved together, so that each observation counts once. */
export interface Progress {
  tally: Tally;
  major?: MajorProgress;
  cursorMs: number;
  /** The endpoint's traffic, as the latest evidence shows it. Sample rates follow from it. */
  requestsPerSecond: number;
}

export function noProgress(release: Release, requestsPerSecond: number): Progress {
  return {
    tally: emptyTally(),
    cursorMs: Date.parse(release.stages[0]?.startedAt ?? release.startedAt),
    requestsPerSecond,
  };
}

/** Adds what was recorded from the cursor up to `untilMs`. */
export function progressed(
  before: Progress,
  release: Release,
  observations: Observation[],
  untilMs: number,
): Progress {
  if (untilMs <= before.cursorMs) return before;
  const seen = requestsPerSecondOf(observations, untilMs - before.cursorMs);
  return {
    tally: fold(before.tally, observations.filter(isCompared), release.policy, release.contract),
    major: isMajor(release)
      ? majorProgressed(before.major ?? noMajorProgress(), observations, release.policy)
      : undefined,
    cursorMs: untilMs,
    // A rise counts at once and a fall by halves, so that one quiet interval does not throw the sampling wide open.
    requestsPerSecond: Math.max(seen, before.requestsPerSecond / 2),
  };
}

/** The traffic behind a sample: each observation stands for `1 / sampleRate` requests. */
export function requestsPerSecondOf(observations: Observation[], spanMs: number): number {
  const requests = observations
    .filter(({ kind, sampleRate }) => kind !== "score" && sampleRate > 0)
    .reduce((sum, { sampleRate }) => sum + 1 / sampleRate, 0);
  return requests / (spanMs / SECOND_MS);
}
