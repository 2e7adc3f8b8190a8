import { ANSWER_CHANGE, JUDGE_LOSS } from "../analysis/metrics.ts";
import { isSettled } from "../analysis/verdict.ts";
import type { Quality } from "../quality/status.ts";
import { fieldSentencesOf, labelsSentenceOf } from "../quality/wording.ts";
import { formatCount, formatNumber } from "../text/format.ts";
import type { Assessment, Blocker } from "./assessment.ts";
import { LIMIT_OF, limitsReached } from "./limits.ts";
import type { Release } from "./release.ts";

// What keeps a release in shadow for the sake of its answers' content, or of its spending.

/** Changed answers that only the judge, a person or an intended shift can let through. */
export function review({ release, content, endsShadow }: Assessment): Blocker | undefined {
  const { quality, verdicts } = content;
  if (!endsShadow || !quality?.needsReview) return undefined;
  const { answerChange, judge } = quality;
  const hasChanged = answerChange?.status === "changed";
  const sentences = verdicts
    .filter(({ metric }) => hasChanged || metric === JUDGE_LOSS)
    .map(({ sentence }) => sentence);
  const shift = hasChanged ? ANSWER_CHANGE : JUDGE_LOSS;
  return {
    waitingFor: isJudgeAtWork(quality) ? "proof" : "review",
    reasons: [
      `${hasChanged ? "The candidate's answers have changed" : "The judge prefers stable's answers"}, so no caller gets them until a judge or a review finds them no worse.`,
      ...(answerChange ? fieldSentencesOf(answerChange) : []),
      ...sentences,
      ...(release.judge?.source === "default" && judge?.status === "worse"
        ? ["That judge is stable's own model, which may favour its own answers, so a person decides."]
        : []),
      ...labelReasons(release, quality),
      `To accept the change: haldane approve ${release.id} --reason "…", or release with intendedShifts: [{ metric: ${shift}, reason: … }].`,
    ],
  };
}

/** Whether the judge may yet give a verdict that lets changed answers through. */
export function isJudgeAtWork({ judge }: Quality): boolean {
  return (
    judge?.status === "unknown" ||
    (judge?.status === "no_worse" && judge.needsTest !== undefined && !judge.leansWorse)
  );
}

function labelReasons({ id, labels }: Release, { review: status }: Quality): string[] {
  if (!status) return ["To see the pairs and label them, release with keepTextDays in the policy."];
  const more =
    status.labelsNeeded === undefined
      ? "The labels so far do not tell how many more it takes"
      : `That takes about ${formatCount(status.labelsNeeded, "more label")}${status.labels < 8 ? ", and far fewer if one version is clearly better" : ""}`;
  return [
    ...(labels && status.labels > 0 ? [labelsSentenceOf(labels, status)] : []),
    `To label pairs blind: haldane review ${id}. ${more}.`,
  ];
}

export function contentProof({ release, content, endsShadow }: Assessment): Blocker | undefined {
  const open = content.verdicts.filter((verdict) => !isSettled(verdict));
  if (!endsShadow || open.length === 0 || content.quality?.needsReview) return undefined;
  const isStuck =
    release.policy.requireJudge &&
    ["failing", "unreliable", "not_asked"].includes(content.quality?.judge?.status ?? "");
  const lead = isStuck
    ? "The policy requires a verdict of the judge, and it gives none."
    : "Shadow goes on until the answers' content is checked.";
  return { waitingFor: "proof", reasons: [lead, ...open.map(({ sentence }) => sentence)] };
}

/** Names the limit that keeps the evidence for `blockers` from coming, if one does. */
export function budget(
  { release, evidence, stage, verdicts, content: { quality }, goal }: Assessment,
  blockers: Blocker[],
): Blocker | undefined {
  const waits = blockers.map(({ waitingFor }) => waitingFor);
  const open = verdicts.filter((verdict) => !isSettled(verdict)).map(({ metric }) => metric);
  const isShadow = stage.phase === "shadow";
  const needsJudge =
    open.some((metric) => metric.startsWith("grade.")) ||
    (isShadow &&
      quality !== undefined &&
      isJudgeAtWork(quality) &&
      (quality.needsReview || open.includes(JUDGE_LOSS))) ||
    (goal?.metric === JUDGE_LOSS && waits.includes("goal"));
  const needsCalls = isShadow && waits.some((wait) => ["requests", "proof", "goal"].includes(wait));
  const isNeeded = {
    calls: needsCalls,
    costUsd: needsCalls || (needsJudge && waits.includes("proof")),
    judgeCalls: needsJudge && (needsCalls || waits.includes("proof")),
    repeats:
      needsCalls &&
      quality?.answerChange?.status === "unknown" &&
      open.includes(ANSWER_CHANGE) &&
      quality.answerChange.needsRepeats,
  };
  const kind = limitsReached(release.policy, evidence.spend).find((each) => isNeeded[each]);
  if (!kind) return undefined;

  const field = LIMIT_OF[kind];
  const limit = release.policy.shadow[field] ?? 0;
  const flag = field.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
  const reason = `The release has reached shadow.${field}, which is ${formatNumber(limit, 2)}, before it has its proof. To go on, raise it: haldane raise ${release.id} --${flag} ${2 * limit || 1}`;
  return { waitingFor: "budget", reasons: [reason] };
}
