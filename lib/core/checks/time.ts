import type { Assessment } from "../decision/assessment.ts";
import { type Check, pass, pending } from "../decision/check.ts";
import { SECOND_MS } from "../util/time.ts";

/** After a suspension a stage goes on for up to this long, so that errors which return are seen. */
const RETRY_SECONDS = 600;

export const time: Check<Assessment> = {
  name: "time",
  run({ stage: { minSeconds }, stageSeconds, progress }) {
    const { suspendedUntilMs = -Infinity, cursorMs = 0 } = progress ?? {};
    const retrySeconds = (suspendedUntilMs - cursorMs) / SECOND_MS + Math.min(minSeconds, RETRY_SECONDS);
    const seconds = Math.max(minSeconds - stageSeconds, retrySeconds);
    return seconds > 0 ? pending({ waitingFor: "time" }, { code: "stage_time", seconds }) : pass();
  },
};
