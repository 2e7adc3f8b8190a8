import { type Check, giveUp, letsThrough, pass } from "../decision/check.ts";
import { isOverdue } from "../release/stage.ts";

/** At its deadline a release ends, unless this very analysis promotes it. */
export const deadline: Check = {
  name: "deadline",
  run({ release, nowMs }, earlier) {
    const open = earlier.filter((result) => !letsThrough(result));
    const isLastStep = !release.baseline || release.stages.length === release.policy.stages.length;
    return isOverdue(release, nowMs) && (open.length > 0 || !isLastStep)
      ? giveUp({ code: "deadline" }, ...open.flatMap(({ reasons }) => reasons))
      : pass();
  },
};
