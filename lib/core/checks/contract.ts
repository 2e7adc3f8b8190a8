import { breachesOf } from "../analysis/breach.ts";
import type { Shift } from "../analysis/shift.ts";
import { type Assessment, isTradedOff, waitForRequests } from "../decision/assessment.ts";
import { type Check, fail, pass, pending, type Result, skipped } from "../decision/check.ts";
import type { Reason } from "../decision/wording.ts";
import { isOverdue } from "../release/stage.ts";
import { nextMajorOf } from "../routing/changes.ts";

/** A breach hurts no caller in shadow, so up to this many answers are taken first, to learn all that is wrong. */
const SHADOW_ANSWERS_BEFORE_BREACH = 200;

export const contract: Check<Assessment> = {
  name: "contract",
  // A new major line makes its own contract.
  appliesTo: ({ major }) => !major,
  run(given) {
    const { route, release, tally } = given;
    const { shown, suspected } = breachesOf(tally, release.contract, release.policy.intendedShifts);
    const isOwn = ({ name }: Shift): boolean => !isTradedOff(given, name) || name in (release.contract ?? {});
    const breaches = shown
      .filter(isOwn)
      .map((shift): Reason => ({ code: "breach", ...shift, nextMajor: nextMajorOf(route) }));
    const doubts = suspected.filter(isOwn).map((shift): Reason => ({ code: "breach_suspected", ...shift }));
    return { ...answer(given, breaches, doubts), warnings: [...breaches, ...doubts] };
  },
};

function answer(given: Assessment, breaches: Reason[], doubts: Reason[]): Result {
  const { release, stage, counts, tally, needsProof, nowMs } = given;
  const isLearning =
    stage.phase === "shadow" &&
    counts.answered < Math.min(stage.minRequests, SHADOW_ANSWERS_BEFORE_BREACH) &&
    !isOverdue(release, nowMs);
  if (breaches.length > 0)
    return isLearning ? pending({ waitingFor: "requests" }, ...breaches) : fail(...breaches);
  if (needsProof && doubts.length > 0) return waitForRequests(given, { waitingFor: "proof" }, ...doubts);
  return tally.requests > 0 ? pass() : skipped({ code: "nothing_measured" });
}
