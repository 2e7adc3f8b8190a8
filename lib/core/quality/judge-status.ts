import { sequentialBoundary } from "../analysis/boundary.ts";
import { harmBoundary, proofBoundary, quickProofBoundary, warningBoundary } from "../analysis/risk.ts";
import { formatCount, formatNumber } from "../text/format.ts";
import type { QualityTally } from "./quality-tally.ts";
import { isNegligible } from "./quality-tally.ts";
import { boundOf, netLossOf, rateOfCounts } from "./rates.ts";
import type { JudgeStatus } from "./status.ts";

/** So many failed calls in a row are an outage, or a model that does not give a verdict. */
const FAILURES_IN_ROW = 8;

/** A judge has to catch more planted answers than a coin would, and is given up once it is shown to catch fewer than this. */
const LEAST_CAUGHT = 0.7;
const MOST_DECOYS = 150;

/** Between answers that are as good as each other, even a sound judge may go by position. So only most of the time is too much. */
const MOST_BY_POSITION = 2 / 3;
const LEAST_SWAPS = 12;
const MOST_SWAPS = 100;

/** One judge in ten thousand that tosses a coin passes. */
const TRUST = sequentialBoundary(0.0001, 10);
const DISTRUST = sequentialBoundary(0.01, 10);

interface JudgeTest {
  tolerance: number;
  /** Whether its verdict is needed even where few answers differ: to accept changed decisions, or because the policy says so. */
  isNeeded: boolean;
  hasToClear: boolean;
}

/** What the judge has found so far, and whether that can be believed. */
export function judgeStatusOf(tally: QualityTally, test: JudgeTest): JudgeStatus {
  const { judge, differing, compared } = tally;
  const { tolerance, isNeeded, hasToClear } = test;
  const { verdicts, swaps, plants, failedInRow } = judge;
  const answered = verdicts.stable + verdicts.candidate + verdicts.tie;
  // Equal answers never fail, so they are thinned to match, or an outage would look like a run of ties.
  const size = answered + verdicts.same * (verdicts.failed > 0 ? answered / (answered + verdicts.failed) : 1);
  const net = netLossOf(verdicts.stable, verdicts.candidate, size);
  const [low, high] = [net.bound(-1, harmBoundary("overall", 1)), net.bound(1, proofBoundary)];

  const swapped = swaps.answer + swaps.position + swaps.neither;
  const caught = rateOfCounts(plants.caught, plants.caught + plants.missed);
  const byPosition = rateOfCounts(swaps.position, swapped);
  const passesDecoys = boundOf(caught, -1, TRUST) > 0.5;
  const passesSwaps = swapped >= LEAST_SWAPS && byPosition.value <= MOST_BY_POSITION;
  const isConsistent = boundOf(rateOfCounts(swaps.answer, swapped), -1, DISTRUST) > 0.5;
  const isUnreliable =
    (!passesDecoys && (caught.size >= MOST_DECOYS || boundOf(caught, 1, DISTRUST) < LEAST_CAUGHT)) ||
    (!passesSwaps && (swapped >= MOST_SWAPS || boundOf(byPosition, -1, DISTRUST) > 0.5));
  const isFailing =
    failedInRow >= FAILURES_IN_ROW || verdicts.failed >= Math.max(2 * FAILURES_IN_ROW, 2 * answered);
  const isTrusted = passesDecoys && passesSwaps;

  function statusOf(): JudgeStatus["status"] {
    if (isUnreliable) return "unreliable";
    if (isTrusted && low > tolerance) return "worse";
    if (isTrusted && high <= tolerance) return "no_worse";
    // A candidate cannot lose more pairs than differ.
    const fewDiffer = boundOf(rateOfCounts(differing, compared), 1, quickProofBoundary) <= tolerance;
    if (fewDiffer && (!isNeeded || differing === 0)) return "not_needed";
    if (isNegligible(tally.judgeable, tally)) return "not_asked";
    return isFailing ? "failing" : "unknown";
  }

  const needsSwaps = !passesSwaps || (hasToClear && !isConsistent && swapped < MOST_SWAPS);
  return {
    status: statusOf(),
    pairs: Math.round(size),
    losses: verdicts.stable / (size || 1),
    wins: verdicts.candidate / (size || 1),
    low: Math.max(-1, low),
    high: Math.min(1, high),
    leansWorse: net.bound(-1, warningBoundary(1)) > 0,
    isConsistent,
    needsTest: isUnreliable
      ? undefined
      : passesDecoys
        ? needsSwaps
          ? "swaps"
          : undefined
        : needsSwaps
          ? "both"
          : "plants",
    tests: isFailing
      ? `${formatNumber(verdicts.failed)} of its ${formatCount(answered + verdicts.failed, "call")} failed or gave no verdict`
      : `it caught ${plants.caught} of ${formatCount(caught.size, "planted wrong answer")}, and in ${formatCount(swapped, "swapped pair")} it kept its verdict on ${swaps.answer} and followed the order on ${swaps.position}`,
  };
}
