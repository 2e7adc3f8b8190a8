import { type Act, HALDANE_ACTOR } from "../audit/entry.ts";
import type { Route } from "../routing/route.ts";
import { iso } from "../util/time.ts";
import { type ReleaseChange, type RouteState, releaseEntry } from "./change.ts";
import type { Decision } from "./decision.ts";
import type { Release } from "./release.ts";
import { allowedBy } from "./route-limits.ts";
import type { StepInput } from "./step-result.ts";
import { advance, currentStage, describeStage, end, stop, withStageNote } from "./transitions.ts";
import { trialOf } from "./trial.ts";

/** What a step found. */
export interface AnalysisRun {
  decision: Decision;
  requestsPerSecond: number;
  /** False when the evidence could not be read. The lease is then left to run out: nothing serves unwatched. */
  isInformed: boolean;
  nowMs: number;
}

/** The release that a step may act on: none if it has ended, or if a later execution has taken it over. */
export function releaseInCharge(
  { release }: RouteState,
  step: Pick<StepInput, "releaseId" | "execution">,
): Release | undefined {
  return release?.id === step.releaseId && release.execution === step.execution ? release : undefined;
}

export function applyAnalysis(route: Route, before: Release, analysis: AnalysisRun): ReleaseChange {
  const { requestsPerSecond, nowMs } = analysis;
  const decision = allowedBy(route, before, analysis.decision, nowMs);
  const { reasons, verdicts } = decision;
  const release: Release = { ...before, reasons, verdicts, lookedAt: iso(nowMs) };
  const act: Act = { actor: HALDANE_ACTOR, nowMs, reason: reasons.join(" ") || undefined };
  switch (decision.action) {
    case "advance":
      return advance(route, release, act, requestsPerSecond);
    case "promote":
      return end(route, release, "promoted", act);
    case "roll_back":
      return stop(route, release, act);
    case "give_up":
      return end(route, release, "inconclusive", act);
    case "hold": {
      const trial = analysis.isInformed ? trialOf(release, requestsPerSecond, nowMs) : route.trial;
      return hold({ ...route, trial }, { ...release, hold: decision.hold }, act);
    }
  }
}

/** Hands the release to a new execution. Steps of the old one then find themselves out of charge. */
export function handOver(route: Route, before: Release, nowMs: number, fault?: string): ReleaseChange {
  const release = { ...before, execution: before.execution + 1, lookedAt: iso(nowMs) };
  const act = { actor: HALDANE_ACTOR, nowMs, reason: fault };
  const entries = fault
    ? [releaseEntry(release, act, "release.restarted", "was picked up where it stood")]
    : [];
  return { route, release, entries };
}

function hold(route: Route, release: Release, act: Act): ReleaseChange {
  const stage = currentStage(release);
  const isNewRequest = release.hold?.waitingFor === "approval" && !release.stages.at(-1)?.approvalRequestedAt;
  if (!stage || !isNewRequest) return { route, release, entries: [] };
  return {
    route,
    release: withStageNote(release, { approvalRequestedAt: iso(act.nowMs) }),
    entries: [
      releaseEntry(
        release,
        act,
        "release.approval_requested",
        `waits for approval to leave ${describeStage(stage)}`,
      ),
    ],
  };
}
