import { isRateLimitBurst } from "../analysis/burst.ts";
import type { Observation } from "../analysis/evidence.ts";
import { isStallNotice } from "../analysis/stall-notice.ts";
import { emptyTally, fold, type Tally } from "../analysis/tally.ts";
import { modelKey } from "../bundle/identity.ts";
import { foldQuality, qualityTallyOf, type StoredQualityTally } from "../quality/quality-tally.ts";
import { isMajor } from "../routing/changes.ts";
import type { ExtraCalls } from "../routing/comparison-plan.ts";
import { SECOND_MS } from "../util/time.ts";
import { isCompared, type MajorProgress, majorProgressed, noMajorProgress } from "./major-evidence.ts";
import type { Release } from "./release.ts";
import { type Stalls, withStalls } from "./stalls.ts";

/** The evidence folded so far. Tally and cursor are saved together, so that each observation counts once. */
export interface Progress {
  tally: Tally;
  major?: MajorProgress;
  quality?: StoredQualityTally;
  stalls?: Stalls;
  /** What the candidate's answers in the pairs have cost. */
  pairCostUsd?: number;
  /** Set by the first burst of 429s. It stays set, so that there is no second chance. */
  suspendedUntilMs?: number;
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
  recorded: Observation[],
  untilMs: number,
): Progress {
  if (untilMs <= before.cursorMs) return before;
  const { policy } = release;
  const pauseMs = (policy.rateLimitPauseSeconds ?? 0) * SECOND_MS;
  const isFirstBurst = before.suspendedUntilMs === undefined && pauseMs > 0 && isRateLimitBurst(recorded);
  const suspendedUntilMs = isFirstBurst ? untilMs + pauseMs : before.suspendedUntilMs;
  // The burst is the provider's doing, so neither arm's requests count until it has had time to pass.
  const isSuspended = before.cursorMs < (suspendedUntilMs ?? 0);
  const observations = recorded.filter(
    (each) => !isStallNotice(each) && !("label" in each) && (!isSuspended || each.kind === "score"),
  );

  const compared = observations.filter(isCompared);
  const pairs = compared.filter((each) => each.kind === "pair");
  const labels = recorded.flatMap((each) => (each.kind === "score" && each.label) || []);
  const pairCosts = recorded.map((each) => (each.kind === "pair" && each.candidate.costUsd) || 0);
  const seen = requestsPerSecondOf(recorded, untilMs - before.cursorMs);
  return {
    tally: fold(before.tally, compared, policy, release.contract),
    quality:
      pairs.length + labels.length > 0
        ? foldQuality(qualityTallyOf(before.quality), pairs, labels, judgeKeyOf(release))
        : before.quality,
    major: isMajor(release)
      ? majorProgressed(before.major ?? noMajorProgress(), observations, policy)
      : undefined,
    stalls: withStalls(before.stalls, isSuspended ? [] : recorded.filter(isCompared)),
    pairCostUsd: pairCosts.reduce((sum, costUsd) => sum + Math.max(0, costUsd), before.pairCostUsd ?? 0),
    suspendedUntilMs,
    cursorMs: untilMs,
    // A rise counts at once and a fall by halves, so that one quiet interval does not throw the sampling wide open.
    requestsPerSecond: Math.max(seen, before.requestsPerSecond / (isSuspended ? 1 : 2)),
  };
}

function judgeKeyOf({ judge }: Release): string {
  return judge ? modelKey(judge.model) : "none";
}

/** Clients that call the model themselves add to no counter, so their calls are known only by their pairs. */
export function withReportedCalls(counted: ExtraCalls, progress?: Progress): ExtraCalls {
  return {
    ...counted,
    calls: Math.max(counted.calls, progress?.quality?.pairs ?? 0),
    repeats: Math.max(counted.repeats, progress?.quality?.repeats ?? 0),
    costUsd: Math.max(counted.costUsd, progress?.pairCostUsd ?? 0),
  };
}

/** The traffic behind a sample: each observation stands for `1 / sampleRate` requests. */
export function requestsPerSecondOf(observations: Observation[], spanMs: number): number {
  const requests = observations
    .filter(({ kind, sampleRate }) => kind !== "score" && sampleRate > 0)
    .reduce((sum, { sampleRate }) => sum + 1 / sampleRate, 0);
  return requests / (spanMs / SECOND_MS);
}
