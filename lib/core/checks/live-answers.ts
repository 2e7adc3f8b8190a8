import { type Assessment, waitForRequests } from "../decision/assessment.ts";
import { type Check, pass } from "../decision/check.ts";

/** Stages after shadow's proof can end on time alone, and some faults show only with callers. */
export const liveAnswers: Check<Assessment> = {
  name: "live_answers",
  appliesTo: ({ release, stage, nextStage }) => !!release.shadowProof && !nextStage && stage.percent > 0,
  run(given) {
    const needed = Math.max(1, given.release.policy.minLiveAnswers ?? 0) - (given.tally.liveAnswers ?? 0);
    const hold = { waitingFor: "requests", requestsNeeded: needed } as const;
    return needed > 0 ? waitForRequests(given, hold, { code: "live_answers_needed", needed }) : pass();
  },
};
