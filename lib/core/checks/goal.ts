import { JUDGE_LOSS } from "../analysis/metrics.ts";
import type { Assessment } from "../decision/assessment.ts";
import { type Check, fail, giveUp, pass, pending, skipped } from "../decision/check.ts";

export const goal: Check<Assessment> = {
  name: "goal",
  appliesTo: ({ release }) => release.policy.goal !== undefined,
  run({ goal: found, nextStage, endsShadow }) {
    if (!found) return skipped({ code: "nothing_measured" });
    const reason = { code: "goal", ...found } as const;
    if (found.status === "better") return pass(reason);
    if (found.status === "worse") return fail(reason);
    if (found.status === "no_lift") return giveUp(reason);
    // Only shadow has pairs for the judge.
    const isDue = found.metric === JUDGE_LOSS ? endsShadow : !nextStage;
    return isDue ? pending({ waitingFor: "goal" }, reason) : skipped(reason);
  },
};
