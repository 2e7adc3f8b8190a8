import type { Act } from "../audit/entry.ts";
import { idle, withPromoted } from "../routing/changes.ts";
import type { Route } from "../routing/route.ts";
import { iso } from "../util/time.ts";
import { type ReleaseChange, releaseEntry } from "./change.ts";
import { contentChecksOf } from "./content-checks.ts";
import type { FinalState, Release } from "./release.ts";
import { describeStage } from "./stage.ts";
import { trialOf } from "./trial.ts";

const HAPPENED: Record<FinalState, string> = {
  promoted: "was promoted",
  rejected: "was rejected before any caller saw it",
  rolled_back: "was rolled back",
  inconclusive: "ended inconclusive",
};

/** Enters the next stage. Past the last one, and where there is no stable to compare with, promotes. */
export function advance(route: Route, before: Release, act: Act, requestsPerSecond: number): ReleaseChange {
  const stage = before.baseline && before.policy.stages[before.stages.length];
  if (!stage) return end(route, before, "promoted", act);
  const release: Release = {
    ...before,
    state: stage.phase,
    percent: stage.percent,
    stages: [...before.stages, { startedAt: iso(act.nowMs) }],
    hold: undefined,
    checks: undefined,
  };
  return {
    route: { ...route, trial: trialOf(release, requestsPerSecond, act.nowMs) },
    release,
    entries: [releaseEntry(release, act, "release.advanced", `entered ${describeStage(stage)}`)],
  };
}

/** Takes the candidate out of traffic. */
export function stop(route: Route, release: Release, act: Act): ReleaseChange {
  const wasSeen = release.policy.stages.slice(0, release.stages.length).some(({ percent }) => percent > 0);
  return end(route, release, wasSeen ? "rolled_back" : "rejected", act);
}

export function end(route: Route, before: Release, state: FinalState, act: Act): ReleaseChange {
  const isPromoted = state === "promoted";
  const release: Release = {
    ...before,
    state,
    contentChecks: contentChecksOf(before),
    percent: isPromoted ? 100 : 0,
    paused: false,
    hold: undefined,
    endedAt: iso(act.nowMs),
  };
  const after: Route = { ...idle(route), lastRollback: undefined };
  return {
    route: isPromoted
      ? {
          ...withPromoted(after, release.candidate, act.nowMs, release.changesAccepted !== undefined),
          gradesPerDay: release.policy.gradesPerDay,
        }
      : after,
    release,
    entries: [releaseEntry(release, act, `release.${state}`, HAPPENED[state])],
  };
}

/** The release with a note on its current stage. */
export function withStageNote(release: Release, note: Partial<Release["stages"][number]>): Release {
  const last = release.stages.length - 1;
  return {
    ...release,
    stages: release.stages.map((stage, index) => (index === last ? { ...stage, ...note } : stage)),
  };
}
