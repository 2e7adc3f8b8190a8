import type { Assessment } from "../decision/assessment.ts";
import { type Check, fail, pass } from "../decision/check.ts";
import { optedInHarms } from "../release/major-evidence.ts";

/** Callers who name a new major line chose it, so they are no sample to compare. Errors and absolute limits protect them. */
export const optedIn: Check<Assessment> = {
  name: "opted_in",
  appliesTo: ({ major }) => Boolean(major?.optedIn.requests),
  run({ release, major, verdicts }) {
    const harms = major ? optedInHarms(major, release.policy, verdicts) : [];
    return harms.length > 0
      ? fail(...harms.map((harm) => ({ code: "opted_in_harm", ...harm }) as const))
      : pass();
  },
};
