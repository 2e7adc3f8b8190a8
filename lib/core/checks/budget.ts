import { JUDGE_LOSS } from "../analysis/metrics.ts";
import { isSettled } from "../analysis/verdict.ts";
import type { Assessment } from "../decision/assessment.ts";
import { type Check, needsPerson, pass } from "../decision/check.ts";
import type { Reason } from "../decision/wording.ts";
import { LIMIT_OF, limitsReached } from "../release/limits.ts";
import type { Policy } from "../release/policy.ts";

/** Names the limit that keeps an earlier check from getting its evidence, if one does. */
export const budget: Check<Assessment> = {
  name: "budget",
  appliesTo: ({ spend }) => spend !== undefined,
  run({ release: { policy }, spend, stage, verdicts, goal }, earlier) {
    const waitsFor = (...kinds: string[]): boolean =>
      earlier.some(({ hold }) => kinds.includes(hold?.waitingFor ?? ""));
    const needsGrades = verdicts.some((each) => each.metric.startsWith("grade.") && !isSettled(each));
    const needsJudge =
      (needsGrades && waitsFor("proof")) || (goal?.metric === JUDGE_LOSS && waitsFor("goal"));
    const needsCalls = stage.phase === "shadow" && waitsFor("requests", "proof", "goal");
    const isNeeded = {
      calls: needsCalls,
      costUsd: needsCalls || needsJudge,
      judgeCalls: needsJudge,
      repeats: false,
    };
    const kind = limitsReached(policy, spend).find((each) => isNeeded[each]);
    return kind ? needsPerson({ waitingFor: "budget" }, limitReached(policy, kind)) : pass();
  },
};

export function limitReached({ shadow }: Policy, kind: keyof typeof LIMIT_OF): Reason {
  const field = LIMIT_OF[kind];
  return { code: "limit_reached", field, limit: shadow[field] ?? 0 };
}
