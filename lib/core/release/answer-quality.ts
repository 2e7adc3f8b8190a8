import type { Arm } from "../analysis/evidence.ts";
import { afterShifts } from "../analysis/guardrail.ts";
import { ANSWER_CHANGE, JUDGE_LOSS, metricNamed } from "../analysis/metrics.ts";
import { fractionOf } from "../analysis/tolerance.ts";
import type { Verdict } from "../analysis/verdict.ts";
import type { ChangeMargin } from "../quality/answer-change.ts";
import { answerChangeOf, commonFieldsOf } from "../quality/answer-change.ts";
import { judgeStatusOf } from "../quality/judge-status.ts";
import type { QualityTally } from "../quality/quality-tally.ts";
import { noLabels, reviewStatusOf } from "../quality/review.ts";
import type { AnswerChange, JudgeStatus, Quality } from "../quality/status.ts";
import { answerChangeSentenceOf, judgeSentenceOf } from "../quality/wording.ts";
import type { ExtraCalls } from "../routing/comparison-plan.ts";
import { isShadowSpent, limitsReached } from "./limits.ts";
import type { Policy } from "./policy.ts";
import type { Release } from "./release.ts";

// What a release makes of the comparison of its shadow pairs: whether changed answers hold it, and what lets it go on.

export interface AnswerQuality {
  quality?: Quality;
  /** On changed answers and on the judge's preference, where the policy has those guardrails. */
  verdicts: Verdict[];
}

const DEFAULT_TOLERANCE = 0.1;
const STRAY_CHANGES = 0.05;

/** The margin of a guardrail on pairs. An intended shift without `upTo` lifts it: the metric is then only reported. */
export function pairMarginOf(
  { guardrails, intendedShifts }: Policy,
  metric: string,
): (ChangeMargin & { isLifted: boolean }) | undefined {
  const guardrail = guardrails.find((each) => each.metric === metric);
  if (!guardrail) return undefined;
  const shifted = afterShifts(guardrail, intendedShifts).tolerance;
  const amountOf = (amount: number | string): number =>
    typeof amount === "string" ? fractionOf(amount) : amount;
  const [written, tolerance] = [guardrail.tolerance, shifted ?? guardrail.tolerance].map((amount = 0) =>
    amountOf(amount),
  );
  const { ruleOut = written } = guardrail;
  const room = ruleOut === false ? 1 : Math.max(0, amountOf(ruleOut ?? 0) - (written ?? 0));
  return { tolerance: tolerance ?? 0, ruleOut: (tolerance ?? 0) + room, isLifted: shifted === undefined };
}

export function assessAnswers(release: Release, tally?: QualityTally, spend?: ExtraCalls): AnswerQuality {
  const { policy, labels = noLabels(), changesAccepted } = release;
  // Only shadow has pairs. What they showed stands from then on.
  if (release.state !== "shadow" || !tally) {
    return {
      quality: release.quality,
      verdicts: release.verdicts.filter(({ metric }) => metricNamed(metric).ofPairs),
    };
  }

  const changeMargin = pairMarginOf(policy, ANSWER_CHANGE);
  const judgeMargin = pairMarginOf(policy, JUDGE_LOSS);
  const { tolerance = DEFAULT_TOLERANCE } = judgeMargin ?? {};
  const canRepeat = policy.shadow.maxRepeats !== 0;
  const answerChange = changeMargin && answerChangeOf(tally, { ...changeMargin, canRepeat });
  // In an experiment the goal decides in place of review.
  const isChangeExpected = changeMargin?.isLifted === true || policy.goal !== undefined;
  const hasChanged = answerChange?.status === "changed" && !isChangeExpected;

  const isNeeded = hasChanged || policy.requireJudge === true || policy.goal?.metric === JUDGE_LOSS;
  const judge = release.judge && judgeStatusOf(tally, { tolerance, isNeeded, hasToClear: hasChanged });
  const role = judgeMargin?.isLifted ? "reports" : release.judge?.role;
  // A judge that fails its tests proves nothing. But no coin prefers stable significantly, so that is a sign of change.
  const isSuspect =
    (judge?.status === "unreliable" || judge?.status === "failing") &&
    judge.leansWorse &&
    judge.losses - judge.wins > tolerance;
  const judgeObjects = role !== "reports" && (judge?.status === "worse" || isSuspect);
  const judgeRejects = role === "decides" && judge?.status === "worse";
  const judgeClears = judge?.status === "no_worse" && judge.isConsistent && !judge.leansWorse;

  const differing = tally.differing / (tally.compared || 1);
  // A stray changed decision among answers in prose must not take those out of the queue.
  const mayHaveChanged = tally.whole.changed > tally.whole.pairs * STRAY_CHANGES;
  const pool = hasChanged || (!judgeObjects && mayHaveChanged) ? "decisions" : "answers";
  const share =
    pool === "decisions"
      ? Math.max(tally.whole.changed / (tally.whole.pairs || 1), answerChange?.rate ?? 0)
      : differing;
  const review = policy.keepTextDays ? reviewStatusOf(labels, pool, share, tolerance) : undefined;

  const isCleared = changesAccepted !== undefined || review?.status === "no_worse";
  const needsReview = !isCleared && (judgeObjects || (hasChanged && !judgeClears));
  const quality = {
    answerChange,
    judge,
    review,
    needsReview,
    differing,
    commonFields: commonFieldsOf(tally),
    unstableFields: tally.whole.without,
  };

  const verdicts: Verdict[] = [];
  if (answerChange && changeMargin) {
    const isOpen = answerChange.status === "unknown" || (answerChange.status === "changed" && needsReview);
    const isWaived = !isOpen || isChangeExpected || isCleared || judgeClears;
    verdicts.push(changeVerdictOf(answerChange, changeMargin.tolerance, isWaived));
  }
  if (judge) {
    const isOpen =
      judge.status === "unknown"
        ? role === "decides" || (role === "holds" && !isCleared)
        : judgeObjects && needsReview;
    const isMissing =
      policy.requireJudge === true && !["no_worse", "not_needed", "worse"].includes(judge.status);
    const isWaived =
      !isMissing &&
      (!isOpen ||
        (judgeMargin !== undefined &&
          judge.status === "unknown" &&
          judgeMargin.ruleOut > tolerance &&
          judge.high <= judgeMargin.ruleOut));
    // A judge that nobody named is not worth a release that has no other sign of change.
    const isSpent = isShadowSpent(policy, spend) || limitsReached(policy, spend).includes("judgeCalls");
    const isClose = judge.losses - judge.wins <= tolerance && judge.high <= 2 * tolerance;
    const mayEnd = isSpent && isClose && role === "holds" && !isNeeded && !needsReview;
    verdicts.push(judgeVerdictOf(judge, tolerance, judgeRejects ? "harm" : isWaived || mayEnd));
  }
  return { quality, verdicts };
}

/** Whether the judge may yet give a verdict that lets changed answers through. */
export function isJudgeAtWork({ judge }: Quality): boolean {
  return (
    judge?.status === "unknown" ||
    (judge?.status === "no_worse" && judge.needsTest !== undefined && !judge.leansWorse)
  );
}

function changeVerdictOf(change: AnswerChange, tolerance: number, isWaived: boolean): Verdict {
  const { status, pairs, repeats, rate, noise, low, high } = change;
  const isMeasured = status !== "not_checked" && high !== undefined;
  const isWithin = isMeasured && high <= tolerance;
  return {
    ...pairVerdict(ANSWER_CHANGE, tolerance, isWithin ? "within" : "unknown", isWaived, isMeasured),
    stable: { count: repeats, value: noise },
    candidate: { count: pairs, value: isMeasured ? rate : undefined },
    ...(isMeasured && { estimate: rate - (noise ?? 0), low, high }),
    sentence: answerChangeSentenceOf(change, tolerance),
  };
}

function judgeVerdictOf(judge: JudgeStatus, tolerance: number, finding: "harm" | boolean): Verdict {
  const { status, pairs, wins, losses, low, high } = judge;
  const isMeasured = pairs > 0 && ["unknown", "worse", "no_worse"].includes(status);
  const verdict = finding === "harm" ? finding : status === "no_worse" ? "within" : "unknown";
  return {
    ...pairVerdict(JUDGE_LOSS, tolerance, verdict, finding === true, isMeasured),
    stable: { count: pairs, value: isMeasured ? wins : undefined },
    candidate: { count: pairs, value: isMeasured ? losses : undefined },
    ...(isMeasured && { estimate: losses - wins, low, high }),
    sentence: judgeSentenceOf(judge, tolerance),
  };
}

function pairVerdict(
  metric: string,
  tolerance: number,
  verdict: Verdict["verdict"],
  isWaived: boolean,
  isMeasured: boolean,
): Omit<Verdict, Arm | "sentence"> {
  const waived = (isWaived && verdict === "unknown") || undefined;
  return {
    id: `${metric}:higher`,
    metric,
    kind: "relative",
    worse: "higher",
    tolerance,
    verdict,
    waived,
    watched: (waived && isMeasured) || undefined,
  };
}
