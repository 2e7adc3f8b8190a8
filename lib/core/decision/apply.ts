import { type Act, type AuditDraft, HALDANE_ACTOR } from "../audit/entry.ts";
import { type ReleaseChange, releaseEntry } from "../release/change.ts";
import { contentChecksOf } from "../release/content-checks.ts";
import type { Hold, Release } from "../release/release.ts";
import { describePlace } from "../release/stage.ts";
import { advance, end, stop, withStageNote } from "../release/transitions.ts";
import { trialOf } from "../release/trial.ts";
import { iso } from "../util/time.ts";
import type { Context } from "./check.ts";
import type { Decision } from "./decide.ts";

/** `requestsPerSecond` is absent where the evidence could not be read. The lease then runs out: nothing serves unwatched. */
export function applyDecision(
  { route, release: before, nowMs }: Context,
  { action, ...found }: Decision,
  requestsPerSecond?: number,
): ReleaseChange {
  const release: Release = { ...before, hold: undefined, ...found, lookedAt: iso(nowMs) };
  const act: Act = { actor: HALDANE_ACTOR, nowMs, reason: found.reasons.join(" ") || undefined };
  if (action === "roll_back") return stop(route, release, act);
  if (action === "give_up") return end(route, release, "inconclusive", act);
  if (action === "advance") {
    // Until there is evidence, the release goes on saying what is going to check it.
    const hasEvidence = release.verdicts.some(({ candidate }) => candidate.count > 0);
    const contentChecks = hasEvidence ? contentChecksOf(release) : release.contentChecks;
    return advance(route, { ...release, contentChecks }, act, requestsPerSecond ?? 0);
  }
  const trial = requestsPerSecond === undefined ? route.trial : trialOf(release, requestsPerSecond, nowMs);
  return { route: { ...route, trial }, ...announceHold(before, release, act) };
}

const NEWS_OF_HOLD: Partial<Record<Hold["waitingFor"], [AuditDraft["action"], string]>> = {
  review: [
    "release.review_requested",
    "waits for a person, because its answers are worse or nothing can tell",
  ],
  budget: ["release.limit_reached", "has reached a limit on its own model calls"],
  suspension: ["release.suspended", "was taken out of traffic for a while"],
};

/** A hold that needs a person, or that changes the traffic, is announced when it begins. */
function announceHold(before: Release, release: Release, act: Act): Omit<ReleaseChange, "route"> {
  const waitingFor = release.hold?.waitingFor;
  const isNew = waitingFor !== before.hold?.waitingFor;
  if (waitingFor !== "approval") {
    const news = isNew && waitingFor && NEWS_OF_HOLD[waitingFor];
    return { release, entries: news ? [releaseEntry(release, act, ...news)] : [] };
  }
  // A stage asks once, though other holds may come between.
  const stage = release.stages.at(-1);
  if (stage ? stage.approvalRequestedAt : !isNew) return { release, entries: [] };
  const happened = `waits for approval to leave ${describePlace(release)}`;
  return {
    release: withStageNote(release, { approvalRequestedAt: iso(act.nowMs) }),
    entries: [releaseEntry(release, act, "release.approval_requested", happened)],
  };
}
