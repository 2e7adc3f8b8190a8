import { ANSWER_CHANGE, JUDGE_LOSS } from "../analysis/metrics.ts";
import { isSettled } from "../analysis/verdict.ts";
import type { Assessment } from "../decision/assessment.ts";
import { type Check, needsPerson, pass } from "../decision/check.ts";
import { isJudgeAtWork } from "../release/answer-quality.ts";
import { LIMIT_OF, limitsReached } from "../release/limits.ts";

/** Names the limit that keeps an earlier check from getting its evidence, if one does. */
export const budget: Check<Assessment> = {
  name: "budget",
  appliesTo: ({ spend }) => spend !== undefined,
  run({ release: { policy }, spend, stage, verdicts, answers: { quality }, goal }, earlier) {
    const waitsFor = (...kinds: string[]): boolean =>
      earlier.some(({ hold }) => kinds.includes(hold?.waitingFor ?? ""));
    const open = verdicts.filter((verdict) => !isSettled(verdict)).map(({ metric }) => metric);
    const isShadow = stage.phase === "shadow";
    const needsJudge =
      open.some((metric) => metric.startsWith("grade.")) ||
      (isShadow && quality && isJudgeAtWork(quality) && (quality.needsReview || open.includes(JUDGE_LOSS))) ||
      (goal?.metric === JUDGE_LOSS && waitsFor("goal"));
    const needsCalls = isShadow && waitsFor("requests", "proof", "goal");
    const { status, needsRepeats } = quality?.answerChange ?? {};
    const isNeeded = {
      calls: needsCalls,
      costUsd: needsCalls || (needsJudge && waitsFor("proof")),
      judgeCalls: needsJudge && (needsCalls || waitsFor("proof")),
      repeats: needsCalls && status === "unknown" && needsRepeats && open.includes(ANSWER_CHANGE),
    };
    const kind = limitsReached(policy, spend).find((each) => isNeeded[each]);
    if (!kind) return pass();
    const field = LIMIT_OF[kind];
    return needsPerson(
      { waitingFor: "budget" },
      { code: "limit_reached", field, limit: policy.shadow[field] ?? 0 },
    );
  },
};
