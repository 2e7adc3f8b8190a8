import { sequentialBoundary } from "../analysis/boundary.ts";
import { formatCount, formatNumber } from "../text/format.ts";
import { isNegligible } from "./field-counts.ts";
import { countOf } from "./loss.ts";
import type { JudgeCounts, QualityTally } from "./quality-tally.ts";
import { boundOf, rateOfCounts } from "./rates.ts";
import type { JudgeStatus, Loss } from "./status.ts";

/** So many failed calls in a row are an outage, or a model that does not give a verdict. */
const FAILURES_IN_ROW = 8;

/**
 * A judge has to prefer a real answer to a decoy more often than a coin would. It may call a tie where the real answer is
 * wrong too, but one that nearly always does would hide any loss.
 */
const LEAST_CAUGHT = 1 / 3;
const LEAST_RIGHT = 0.6;
const MOST_DECOYS = 400;

/** Between answers that are as good as each other, even a sound judge may go by position. So only most of the time is too much. */
const MOST_BY_POSITION = 2 / 3;
const LEAST_SWAPS = 12;
const MOST_SWAPS = 100;

/** One judge in ten thousand that tosses a coin passes. */
const TRUST = sequentialBoundary(0.0001, 10);
const DISTRUST = sequentialBoundary(0.01, 10);

/** Whether the judge has found the answers no worse, or worse by any amount. */
export function hasVerdict(judge?: JudgeStatus): boolean {
  return judge !== undefined && (judge.status === "no_worse" || judge.leansWorse);
}

export function failedShare(verdicts: JudgeCounts["verdicts"]): number {
  return verdicts.failed / (verdicts.failed + countOf(verdicts) || 1);
}

/** The share of differing pairs that the judge failed on or cannot see. */
export function unjudgedShare({ verdicts, unseen, differing }: JudgeCounts): number {
  return 1 - (1 - failedShare(verdicts)) * (1 - unseen / (differing || 1));
}

/** What the judge has found so far, and whether that can be believed. */
export function judgeStatusOf(
  tally: QualityTally,
  loss: Omit<Loss, "source">,
  fewDiffer: boolean,
): JudgeStatus {
  const { verdicts, swaps, decoys, failedInRow, differing, unseen } = tally.judge;
  const answered = countOf(verdicts);
  const [tried, swapped] = [
    decoys.caught + decoys.missed + decoys.tied,
    swaps.answer + swaps.position + swaps.neither,
  ];
  const caught = rateOfCounts(decoys.caught, tried);
  const right = rateOfCounts(decoys.caught, decoys.caught + decoys.missed);
  const byPosition = rateOfCounts(swaps.position, swapped);

  const passesDecoys = boundOf(right, -1, TRUST) > 0.5 && caught.value >= LEAST_CAUGHT;
  const passesSwaps = swapped >= LEAST_SWAPS && byPosition.value <= MOST_BY_POSITION;
  const failsDecoys =
    tried >= MOST_DECOYS ||
    boundOf(right, 1, DISTRUST) < LEAST_RIGHT ||
    boundOf(caught, 1, DISTRUST) < LEAST_CAUGHT;
  const failsSwaps = swapped >= MOST_SWAPS || boundOf(byPosition, -1, DISTRUST) > 0.5;
  const isUnreliable = (!passesDecoys && failsDecoys) || (!passesSwaps && failsSwaps);
  const isFailing =
    failedInRow >= FAILURES_IN_ROW || verdicts.failed >= Math.max(2 * FAILURES_IN_ROW, 2 * answered);

  function statusOf(): JudgeStatus["status"] {
    if (isUnreliable) return "unreliable";
    if (passesDecoys && passesSwaps && loss.isBeyondTolerance) return "worse";
    if (passesDecoys && passesSwaps && loss.status === "no_worse") return "no_worse";
    if (fewDiffer && loss.status !== "worse") return "not_needed";
    if (isNegligible(differing - unseen, { pairs: differing })) return "not_asked";
    return isFailing ? "failing" : "unknown";
  }

  const needed = passesDecoys ? (passesSwaps ? undefined : "swaps") : passesSwaps ? "plants" : "both";
  const { losses, wins, low, high } = loss;
  return {
    status: statusOf(),
    pairs: Math.round((loss.labels * tally.answered) / (tally.differing || 1)),
    losses,
    wins,
    low,
    high,
    leansWorse: loss.status === "worse",
    isConsistent: boundOf(rateOfCounts(swaps.answer, swapped), -1, DISTRUST) > 0.5,
    needsTest: isUnreliable ? undefined : needed,
    tests: isFailing
      ? `${formatNumber(verdicts.failed)} of its ${formatCount(answered + verdicts.failed, "call")} failed or gave no verdict`
      : `it preferred the real answer to ${decoys.caught} of ${formatCount(tried, "decoy")}, and in ${formatCount(swapped, "swapped pair")} it kept its verdict on ${swaps.answer} and followed the order on ${swaps.position}`,
  };
}
