import type { Assessment } from "../decision/assessment.ts";
import { type Check, pass, pending, skipped } from "../decision/check.ts";
import { SECOND_MS } from "../util/time.ts";

/** Evidence is stale once it is this many analyses behind, beside the time that it is left to settle. */
const STALE_AFTER_ANALYSES = 2;
const LEAST_STALE_SECONDS = 10;

/** A stage holds once more than this part of its observations made no sense. */
const MAX_BROKEN_FRACTION = 0.01;

const HOLD = { waitingFor: "evidence" } as const;

export const evidence: Check<Assessment> = {
  name: "evidence",
  run({ release: { policy }, progress, counts: { broken, requests }, nowMs }) {
    if (!progress) return pending(HOLD, { code: "evidence_unreadable" });
    const seconds = (nowMs - progress.cursorMs) / SECOND_MS;
    const staleSeconds =
      policy.settleSeconds + Math.max(LEAST_STALE_SECONDS, STALE_AFTER_ANALYSES * policy.lookSeconds);
    if (!(seconds <= staleSeconds)) return pending(HOLD, { code: "evidence_stale", seconds });
    return broken > MAX_BROKEN_FRACTION * Math.min(requests.stable, requests.candidate)
      ? pending(HOLD, { code: "evidence_broken", observations: broken })
      : pass();
  },
};

/** For a check that has nothing to say of evidence that could not be read. */
export function onEvidence(check: Check<Assessment>): Check<Assessment> {
  return {
    ...check,
    run: (given, earlier) =>
      given.progress ? check.run(given, earlier) : skipped({ code: "evidence_unreadable" }),
  };
}
