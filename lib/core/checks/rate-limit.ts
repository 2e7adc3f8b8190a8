import type { Assessment } from "../decision/assessment.ts";
import { type Check, pass, pending } from "../decision/check.ts";
import { SECOND_MS } from "../util/time.ts";

/** While this is pending, the candidate has no share. */
export const rateLimit: Check<Assessment> = {
  name: "rate_limit",
  appliesTo: ({ release }) => Boolean(release.policy.rateLimitPauseSeconds),
  run({ progress, nowMs }) {
    const seconds = ((progress?.suspendedUntilMs ?? 0) - nowMs) / SECOND_MS;
    return seconds > 0 ? pending({ waitingFor: "suspension" }, { code: "suspended", seconds }) : pass();
  },
};
