// The rule on answer quality. It needs only the counts of some pairs, and no release.
import { lossBoundary, proofBoundary, quickLossBoundary, quickProofBoundary } from "../analysis/risk.ts";
import { answerChangeOf, type ChangeTest, commonFieldsOf } from "./answer-change.ts";
import { judgeStatusOf, unjudgedShare } from "./judge-status.ts";
import { countOf, type LabelCounts, type LossTest, lossOf, noLabelCounts } from "./loss.ts";
import type { QualityTally } from "./quality-tally.ts";
import { boundOf, rateOfCounts } from "./rates.ts";
import { reviewStatusOf } from "./review.ts";
import type { Fault } from "./slice-counts.ts";
import { worstSlices } from "./slices.ts";
import type { AnswerChange, JudgeStatus, Loss, Quality, UnknownCause } from "./status.ts";

/** Where nearly no answer of either version is the expected one, `expected` is not in the form that the answers have. */
const MOST_UNMATCHED = 0.9;

/** With so many labels for each distinct input, more traffic brings nothing new. */
const REPEATS_PER_INPUT = 10;

export interface QualityRule {
  /** The loss that has to be ruled out, by known answers or people. */
  tolerance: number;
  /** A loss that was intended or accepted. */
  allowed: number;
  judge?: {
    tolerance: number;
    /** It was named, and is not merely stable's own model. */
    canReject: boolean;
    /** It is not the candidate's model alone. */
    canClear: boolean;
    /** The instructions changed, so it rejects only what is worse by the new ones too. */
    readsBoth: boolean;
    /** What it finds is shown, and decides nothing. */
    onlyReports: boolean;
  };
  change?: ChangeTest;
  /** How much more often the candidate may have each fault in a slice. One that is missing is not checked. */
  faults: Partial<Record<Fault, number>>;
  /** People's labels, where pairs are kept for review. */
  labels?: LabelCounts;
  /** With so many pairs, an estimate is reason enough to ask a person. */
  enoughPairs: number;
  /** The limits allow no more pairs, or no more calls of the judge. */
  isSpent: { pairs: boolean; judge: boolean };
}

export function qualityOf(tally: QualityTally, rule: QualityRule): Quality {
  const { answered: pairs, differing, expected } = tally;
  const { tolerance, allowed } = rule;
  const exact: LossTest = { tolerance, allowed, harm: lossBoundary, proof: proofBoundary };
  const lossBy = (source: Loss["source"], labels: LabelCounts, unlabelled: number, test: LossTest): Loss => ({
    source,
    ...lossOf({ pairs, differing, labels, unlabelled }, test),
  });

  const byJudge = rule.judge && { ...exact, tolerance: rule.judge.tolerance };
  const byPeople = { ...exact, harm: quickLossBoundary, proof: quickProofBoundary };
  const identical = lossBy("identical", noLabelCounts(), 1, byJudge ?? exact);
  const judged = byJudge && lossBy("judge", tally.judge.verdicts, unjudgedShare(tally.judge), byJudge);
  const judge = judged && judgeStatusOf(tally, judged, identical.status === "no_worse");
  const reviewed = rule.labels && lossBy("people", rule.labels, 0, byPeople);
  // Callers mostly send corrections, so a pair with no `expected` may well be one in which stable was right.
  const known =
    expected.unmatched < MOST_UNMATCHED * countOf(expected)
      ? lossBy("expected", expected, Math.max(0, 1 - countOf(expected) / (differing || 1)), exact)
      : undefined;

  const answerChange = rule.change && answerChangeOf(tally, rule.change);
  const hasProse = boundOf(rateOfCounts(tally.proseDiffering, pairs), 1, proofBoundary) > tolerance;
  const fromJudge = judge && judged && rule.judge && believed(judged, judge, rule.judge);
  // A known answer speaks of decisions alone, so it does not overrule those who have read the prose.
  const sources =
    hasProse && known?.status !== "worse" ? [reviewed, fromJudge, known] : [known, reviewed, fromJudge];
  const labelled = sources.filter((each): each is Loss => Boolean(each?.labels));
  const loss = [...labelled, identical].find(({ status }) => status !== "unknown") ?? labelled[0];

  const byNew = byJudge && rule.judge?.readsBoth ? lossBy("judge", tally.judge.byNew, 0, byJudge) : undefined;
  const judgeRejects =
    rule.judge?.canReject && judge?.status === "worse" && (byNew?.isBeyondTolerance ?? true);
  const verdict =
    loss?.status === "worse" || loss?.status === "no_worse"
      ? { verdict: loss.status }
      : withoutLabels(tally, rule, { judge, answerChange, hasProse });
  // Where the whole is worse, a slice is news only if it is worse than that.
  const inSlice = loss?.status === "worse" ? loss.estimate : allowed;
  return {
    ...verdict,
    loss,
    isRejected: loss?.isBeyondTolerance && (loss.source !== "judge" || judgeRejects),
    byNew: byNew?.labels ? byNew : undefined,
    slices: worstSlices(tally.slices, {
      answered: pairs,
      allowed: { ...rule.faults, expected: known && inSlice, judge: fromJudge && inSlice },
    }),
    answerChange,
    judge,
    review: reviewed && rule.labels && reviewStatusOf(reviewed, rule.labels, { pairs, differing }, byPeople),
    needsReview: false,
    differing: differing / (pairs || 1),
    commonFields: commonFieldsOf(tally),
    unstableFields: tally.whole.without,
  };
}

/** No coin prefers stable significantly, so "worse" needs no trust. "No worse" does. */
function believed(
  loss: Loss,
  { status }: JudgeStatus,
  judge: NonNullable<QualityRule["judge"]>,
): Loss | undefined {
  if (judge.onlyReports) return undefined;
  const clears = status === "no_worse" && judge.canClear;
  return loss.status === "no_worse" && !clears ? { ...loss, status: "unknown" } : loss;
}

const CAUSE_OF_JUDGE: Partial<Record<JudgeStatus["status"], UnknownCause>> = {
  failing: "judge_failing",
  unreliable: "judge_unreliable",
  not_asked: "judge_not_asked",
};

/** Where no label settles it: the judge may yet, or the answers are decisions that differ no more than stable's own do. */
function withoutLabels(
  tally: QualityTally,
  rule: QualityRule,
  { judge, answerChange, hasProse }: { judge?: JudgeStatus; answerChange?: AnswerChange; hasProse: boolean },
): Pick<Quality, "verdict" | "cause"> {
  const obstacle = obstacleOf(tally, rule, judge);
  if (!obstacle) return { verdict: "unknown" };

  const { status, rate = 0, noise = 0, needsRepeats } = answerChange ?? {};
  const isAlike = rate - noise <= (rule.change?.tolerance ?? 0);
  if (status === "unchanged" && isAlike && !needsRepeats && !hasProse) return { verdict: "no_worse" };

  // More pairs may still show that few differ, or that only decisions do.
  const mayShow = (differing: number): boolean => {
    const share = rateOfCounts(differing, tally.answered);
    const least = tally.pairs < rule.enoughPairs ? boundOf(share, -1, quickLossBoundary) : share.value;
    return least <= rule.tolerance && (tally.answered > 0 || tally.pairs < rule.enoughPairs);
  };
  const mayBeAlike = status === "unknown" || (status === "unchanged" && (isAlike || needsRepeats));
  const isOpen = mayShow(tally.differing) || (mayBeAlike && mayShow(tally.proseDiffering));
  return { verdict: "unknown", cause: isOpen && !rule.isSpent.pairs ? undefined : obstacle };
}

/** Why the judge cannot be waited for. */
function obstacleOf(tally: QualityTally, rule: QualityRule, judge?: JudgeStatus): UnknownCause | undefined {
  const { verdicts } = tally.judge;
  if (tally.answered === 0 && tally.pairs >= rule.enoughPairs) return "no_answers";
  if (!judge || rule.judge?.onlyReports) return "no_judge";
  if (judge.status === "no_worse") return "judge_is_candidate";
  if (CAUSE_OF_JUDGE[judge.status]) return CAUSE_OF_JUDGE[judge.status];
  if (rule.isSpent.pairs || rule.isSpent.judge) return "limit";
  const distinct = countOf(verdicts) - (verdicts.again ?? 0);
  return tally.pairs >= rule.enoughPairs && countOf(verdicts) > REPEATS_PER_INPUT * distinct
    ? "few_inputs"
    : undefined;
}
