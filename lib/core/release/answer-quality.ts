// The rule on answer quality, as a release's policy, judge and approvals set it.
import { afterShifts } from "../analysis/guardrail.ts";
import { ANSWER_CHANGE, JUDGE_LOSS, metricNamed } from "../analysis/metrics.ts";
import { allowanceOf, fractionOf } from "../analysis/tolerance.ts";
import type { Verdict } from "../analysis/verdict.ts";
import { anchorStatusOf } from "../quality/anchor.ts";
import type { ChangeMargin } from "../quality/answer-change.ts";
import { qualityTallyOf } from "../quality/quality-tally.ts";
import { labelCountsOf, noLabels } from "../quality/review.ts";
import { changeVerdictOf, judgeVerdictOf } from "../quality/rows.ts";
import type { Fault } from "../quality/slice-counts.ts";
import type { Quality } from "../quality/status.ts";
import { type QualityRule, qualityOf } from "../quality/verdict.ts";
import type { ExtraCalls } from "../routing/comparison-plan.ts";
import { acceptanceOf } from "./findings.ts";
import { isShadowSpent, limitsReached } from "./limits.ts";
import type { Policy } from "./policy.ts";
import type { Progress } from "./progress.ts";
import type { Release } from "./release.ts";

export interface AnswerQuality {
  /** Absent where the policy turns the comparison off. */
  quality?: Quality;
  /** On changed answers and on the judge's preference, where the policy has those guardrails. */
  verdicts: Verdict[];
}

/** Of a release that began before a policy had `lossTolerance`, and that has no judge. */
const EARLIER_TOLERANCE = 0.1;

/** However short a shadow stage is, no estimate from fewer pairs is put to a person. */
const LEAST_PAIRS = 20;

/** The margin of a guardrail on pairs. An intended shift without `upTo` lifts it: the metric is then only reported. */
export function pairMarginOf(
  { guardrails, intendedShifts }: Policy,
  metric: string,
): (ChangeMargin & { isShifted: boolean; isLifted: boolean }) | undefined {
  const guardrail = guardrails.find((each) => each.metric === metric);
  if (!guardrail) return undefined;
  const shifted = afterShifts(guardrail, intendedShifts).tolerance;
  const amountOf = (amount: number | string = 0): number =>
    typeof amount === "string" ? fractionOf(amount) : amount;
  const [written, tolerance] = [amountOf(guardrail.tolerance), amountOf(shifted ?? guardrail.tolerance)];
  const { ruleOut = written } = guardrail;
  return {
    tolerance,
    ruleOut: tolerance + (ruleOut === false ? 1 : Math.max(0, amountOf(ruleOut) - written)),
    isShifted: intendedShifts.some((shift) => shift.metric === metric),
    isLifted: shifted === undefined,
  };
}

export function comparesAnswers(policy: Policy): boolean {
  return policy.guardrails.some(({ metric }) => metricNamed(metric).ofPairs);
}

/** Whether the policy itself lets through answers of which nothing can tell that they are no worse. */
export function isChangeIntended(policy: Policy, { answerChange }: Partial<Quality> = {}): boolean {
  const [change, judge] = [pairMarginOf(policy, ANSWER_CHANGE), pairMarginOf(policy, JUDGE_LOSS)];
  const isWithin = answerChange?.status !== "changed";
  return Boolean(policy.goal || change?.isLifted || (isWithin && (change?.isShifted || judge?.isLifted)));
}

export function assessAnswers(release: Release, progress?: Progress, spend?: ExtraCalls): AnswerQuality {
  // Only shadow has pairs. What they showed stands from then on.
  if (release.state !== "shadow" || !progress)
    return {
      quality: release.quality,
      verdicts: release.verdicts.filter(({ metric }) => metricNamed(metric).ofPairs),
    };
  if (!comparesAnswers(release.policy)) return { verdicts: [] };

  const tally = qualityTallyOf(progress.quality);
  const rule = ruleOf(release, progress, spend);
  const found = qualityOf(tally, rule);
  const canAsk = limitsReached(release.policy, spend).length === 0;
  const quality = { ...found, anchor: release.anchor && anchorStatusOf(tally, rule, found, canAsk) };
  const { answerChange, judge } = quality;
  return {
    quality,
    verdicts: [
      ...(answerChange && rule.change ? [changeVerdictOf(answerChange, rule.change.tolerance, quality)] : []),
      ...(judge && rule.judge ? [judgeVerdictOf(judge, rule.judge.tolerance, quality)] : []),
    ],
  };
}

function ruleOf(release: Release, { tally }: Progress, spend?: ExtraCalls): QualityRule {
  const { policy, judge, labels = noLabels(), stages } = release;
  const [change, margin] = [pairMarginOf(policy, ANSWER_CHANGE), pairMarginOf(policy, JUDGE_LOSS)];
  const reached = limitsReached(policy, spend);
  const allowedOf = (fault: Fault): number | undefined => {
    const guardrail = policy.guardrails.find(
      ({ metric, category }) => metric === `${fault}Rate` && !category,
    );
    const { tolerance, floor } = (guardrail && afterShifts(guardrail, policy.intendedShifts)) ?? {};
    const { sum = 0, weight = 1 } = tally.overall[fault]?.stable ?? {};
    return tolerance === undefined ? undefined : allowanceOf({ tolerance, floor }, sum / weight || 0).amount;
  };
  return {
    tolerance: policy.lossTolerance ?? margin?.tolerance ?? EARLIER_TOLERANCE,
    allowed: Math.max(
      margin?.isShifted && !margin.isLifted ? margin.tolerance : 0,
      acceptanceOf(release, "loss")?.amount ?? 0,
    ),
    judge: judge &&
      margin && {
        tolerance: margin.tolerance,
        canReject: judge.source !== "default",
        canClear: !judge.isCandidate,
        readsBoth: judge.readsBoth === true,
        onlyReports: margin.isLifted,
      },
    change: change && { ...change, canRepeat: !reached.includes("repeats") },
    faults: { error: allowedOf("error"), refusal: allowedOf("refusal") },
    labels: policy.keepTextDays ? labelCountsOf(labels) : undefined,
    enoughPairs: Math.max(LEAST_PAIRS, policy.stages[stages.length - 1]?.minRequests ?? 0),
    isSpent: { pairs: isShadowSpent(policy, spend), judge: reached.includes("judgeCalls") },
  };
}
