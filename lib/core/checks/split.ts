import { mismatchedShare } from "../analysis/split.ts";
import { type Assessment, waitForRequests } from "../decision/assessment.ts";
import { type Check, pass, skipped } from "../decision/check.ts";

export const split: Check<Assessment> = {
  name: "split",
  // Requests that do not fit a major version are missing from the candidate's arm alone.
  appliesTo: ({ stage, major }) => stage.percent > 0 && !major?.unfit.live,
  run(given) {
    const { counts, stage } = given;
    if (counts.requests.stable + counts.requests.candidate === 0) return skipped({ code: "no_requests" });
    const seen = mismatchedShare(counts, stage.percent);
    return seen === undefined
      ? pass()
      : waitForRequests(given, { waitingFor: "split" }, { code: "split", seen, percent: stage.percent });
  },
};
