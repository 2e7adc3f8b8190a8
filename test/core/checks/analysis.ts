import { stepInStage } from "../../../lib/core/checks/step.ts";
import { resolvePolicy } from "../../../lib/core/release/resolve-policy.ts";
import { tallyOf } from "../../support/observations.ts";
import { NO_COMPARISON } from "../../support/whole-release.ts";
import { releaseOf, routeWith } from "../release/scenario.ts";

/** A Thursday, 10:00 in UTC. */
export const NOW = 10 * 3600 * 1000;
export const HALF = { phase: "canary", percent: 50 };
export const SHADOW = { phase: "shadow", minRequests: 100 };
/** Enough requests to prove the default guardrails. */
export const PLENTY = 2000;

/** One analysis of a release. By default that is in its only stage, and so is promoted if nothing stands in the way. */
export function analysed(
  observations,
  { policy = {}, release = {}, route = {}, progress = {}, evidence = {}, nowMs = NOW } = {},
) {
  const resolved = resolvePolicy({ stages: [HALF], ...NO_COMPARISON, ...policy });
  const before = releaseOf(resolved, release);
  const read = { tally: tallyOf(resolved, observations), cursorMs: nowMs, requestsPerSecond: 1, ...progress };
  const change = stepInStage(
    { route: { ...routeWith("1.0.0"), ...route }, release: before, nowMs },
    { progress: read, alarms: [], ...evidence },
  );
  return summary(change, before);
}

/** `answers` has each check's status, followed by the codes of its reasons. */
export function summary({ route, release, entries }, before) {
  const isHeld = release.hold !== undefined;
  const hasAdvanced = !release.endedAt && release.stages.length > before.stages.length;
  const answers = (release.checks ?? []).map(({ name, status, reasons }) => [
    name,
    [status, ...new Set(reasons.map(({ code }) => code))].join(" "),
  ]);
  return {
    ...release,
    route,
    entries,
    outcome: isHeld ? "held" : hasAdvanced ? "advanced" : release.state,
    waitingFor: release.hold?.waitingFor,
    answers: Object.fromEntries(answers),
    text: release.reasons.join("\n"),
  };
}
