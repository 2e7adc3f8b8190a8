import { onMeasures } from "../analysis/guardrail.ts";
import { ANSWER_CHANGE, JUDGE_LOSS } from "../analysis/metrics.ts";
import type { Verdict } from "../analysis/verdict.ts";
import { modelKey } from "../bundle/identity.ts";
import { BUILT_IN_FIELDS } from "../quality/decisions.ts";
import { hasVerdict } from "../quality/judge-status.ts";
import type { JudgeChoice } from "../quality/status.ts";
import { fieldSentencesOf } from "../quality/wording.ts";
import { formatCount, formatValue, listed } from "../text/format.ts";
import { comparesAnswers, isChangeIntended } from "./answer-quality.ts";
import { acceptanceOf, NOT_COMPARED } from "./findings.ts";
import type { Release } from "./release.ts";

// Says plainly what checks the content of a release's answers, or that nothing does.

const WILL_ASK = "it will wait for one `haldane approve --reason` before any caller gets it";

const HOW_TO_CHECK =
  "add an eval suite or postconditions to the bundle, or release with a shadow stage and a judge";

/** At the start: what is going to check it. */
export function plannedChecksOf(
  release: Pick<Release, "policy" | "judge" | "baseline" | "anchor" | "lacksShadow">,
  evalCases: number,
  hasDirectClients = false,
): string[] {
  const { policy, judge, baseline, anchor, lacksShadow } = release;
  const has = (metric: string): boolean => policy.guardrails.some((each) => each.metric === metric);
  const hasPairs = baseline !== undefined && policy.stages[0]?.phase === "shadow";
  const grades = baseline
    ? new Set(
        onMeasures(policy.guardrails)
          .filter(
            ({ metric, tolerance, min }) => metric.startsWith("grade.") && (tolerance ?? min) !== undefined,
          )
          .map(({ metric }) => metric),
      ).size
    : 0;
  const checks = [
    evalCases > 0 && formatCount(evalCases, "eval case"),
    grades > 0 && formatCount(grades, "postcondition"),
    hasPairs && has(ANSWER_CHANGE) && "a comparison of decisions in shadow",
    judge && describeJudge(judge),
  ].filter((check) => typeof check === "string");
  const isCompared = hasPairs && comparesAnswers(policy);
  const willAsk = isCompared && !isChangeIntended(policy);
  return [
    checks.length > 0
      ? `What the answers say will be checked by ${listed(checks)}.`
      : `Nothing will check what the answers say, only their form. To change that, ${HOW_TO_CHECK}.`,
    baseline && !isCompared && "Its answers will not be compared with stable's.",
    lacksShadow && `Its provider takes no shadow calls, so ${WILL_ASK}.`,
    willAsk && !judge && `There is no judge, so if the answers differ ${WILL_ASK}.`,
    willAsk &&
      judge?.isCandidate &&
      `The judge is the candidate's own model and cannot clear it, so if the answers differ ${WILL_ASK}.`,
    willAsk &&
      judge &&
      hasDirectClients &&
      `Direct clients send no text for a judge to read, so if their answers differ ${WILL_ASK}.`,
    anchor && `A sample is also sent to ${anchor.version}, to see whether small losses have added up since.`,
  ].filter((sentence) => typeof sentence === "string");
}

function describeJudge({ model, source }: JudgeChoice): string {
  return source === "default" ? "stable's model as the judge" : `the judge ${modelKey(model)}`;
}

/** Later: what has checked it. */
export function contentChecksOf(release: Release): string[] {
  const { verdicts, quality, evalCases = 0, changesAccepted, judge: choice } = release;
  const { answerChange, judge, review } = quality ?? {};
  const scored = (prefix: string): Verdict[] =>
    verdicts.filter(
      ({ metric, candidate, category }) => metric.startsWith(prefix) && candidate.count > 0 && !category,
    );
  const grades = new Set(scored("grade.").map(({ metric }) => metric)).size;
  const feedback = Math.max(0, ...scored("feedback.").map(({ candidate }) => candidate.count));
  const compared =
    answerChange?.status === "not_checked"
      ? []
      : (answerChange?.fields ?? []).filter(({ status }) => status !== "not_checked");
  const isLanguageOnly =
    compared.length > 0 && compared.every(({ field }) => field === BUILT_IN_FIELDS.language);
  const pairs = formatCount(answerChange?.pairs ?? 0, "shadow pair");

  const checks = [
    evalCases > 0 && formatCount(evalCases, "eval case"),
    grades > 0 && formatCount(grades, "postcondition"),
    compared.length > 0 && !isLanguageOnly && `a comparison of decisions on ${pairs}`,
    (judge?.status === "not_needed" || quality?.loss?.source === "identical") &&
      `finding ${formatValue(1 - (quality?.differing ?? 0), "rate")} of the shadow pairs equal word for word`,
    judge && hasVerdict(judge) && `a judge model on ${formatCount(judge.pairs, "pair")}`,
    quality?.loss?.source === "expected" && formatCount(quality.loss.labels, "expected answer"),
    review && review.labels > 0 && `${formatCount(review.labels, "label")} in review`,
    feedback > 0 && formatCount(feedback, "feedback score"),
  ].filter((check) => typeof check === "string");
  const lead =
    checks.length > 0
      ? `What the answers say was checked by ${listed(checks)}.`
      : `Nothing checked what the answers say, only their form${isLanguageOnly ? " and language" : ""}. To change that, ${choice && judge && judge.status !== "unknown" ? "name another judge in the policy, or add an eval suite or postconditions to the bundle" : HOW_TO_CHECK}.`;

  const isNotable = judge && ["worse", "failing", "unreliable"].includes(judge.status);
  return [
    lead,
    ...(answerChange ? fieldSentencesOf(answerChange) : []),
    ...(isNotable
      ? verdicts.filter(({ metric }) => metric === JUDGE_LOSS).map(({ sentence }) => sentence)
      : []),
    ...(release.baseline && (quality?.verdict ?? "unknown") === "unknown"
      ? ["Their quality was not compared with stable's."]
      : []),
    ...(changesAccepted
      ? [
          `${changesAccepted.by} accepted the ${acceptanceOf(release, NOT_COMPARED) ? "answers, not compared" : "worse answers"}: ${changesAccepted.reason}`,
        ]
      : []),
  ];
}
