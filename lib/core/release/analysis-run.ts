import type { AuditDraft } from "../audit/entry.ts";
import { type Act, HALDANE_ACTOR } from "../audit/entry.ts";
import { emptyQualityTally } from "../quality/quality-tally.ts";
import { nextMajorOf } from "../routing/changes.ts";
import type { Route } from "../routing/route.ts";
import { iso } from "../util/time.ts";
import { type ReleaseChange, type RouteState, releaseEntry } from "./change.ts";
import { contentChecksOf } from "./content-checks.ts";
import { decide } from "./decide.ts";
import type { Decision, Evidence } from "./decision.ts";
import { decidedIfMajor } from "./major.ts";
import type { Progress } from "./progress.ts";
import type { Hold, Release } from "./release.ts";
import { allowedBy } from "./route-limits.ts";
import { currentStage, describeStage } from "./stage.ts";
import { slowCallMsOf } from "./stalls.ts";
import type { StepInput } from "./step-result.ts";
import { advance, end, stop, withStageNote } from "./transitions.ts";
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
  const found: Release = {
    ...before,
    ...analysis.decision.findings,
    reasons,
    verdicts,
    lookedAt: iso(nowMs),
  };
  // Until there is evidence, the release goes on saying what is going to check it.
  const hasEvidence = verdicts.some(({ candidate }) => candidate.count > 0) && decision.action === "advance";
  const release = hasEvidence ? { ...found, contentChecks: contentChecksOf(found) } : found;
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
      const held = { ...release, hold: decision.hold };
      const trial = analysis.isInformed ? trialOf(held, requestsPerSecond, nowMs) : route.trial;
      const change = hold({ ...route, trial }, held, act);
      return { ...change, entries: [...change.entries, ...newsOfHold(before, held, act)] };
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

const NEWS_OF_HOLD: Partial<Record<Hold["waitingFor"], [AuditDraft["action"], string]>> = {
  review: ["release.review_requested", "waits for a review of its answers"],
  budget: ["release.limit_reached", "has reached a limit on its own model calls"],
  suspension: ["release.suspended", "was taken out of traffic for a while"],
};

/** A hold that needs a person, or that changes the traffic, is announced when it begins. */
function newsOfHold(before: Release, release: Release, act: Act): AuditDraft[] {
  const waitingFor = release.hold?.waitingFor;
  if (!waitingFor || waitingFor === before.hold?.waitingFor) return [];
  if (waitingFor === "approval" && release.state === "evaluating")
    return [
      releaseEntry(release, act, "release.approval_requested", "waits for approval to leave the eval gate"),
    ];
  const news = NEWS_OF_HOLD[waitingFor];
  return news ? [releaseEntry(release, act, ...news)] : [];
}

/** One analysis of a release in shadow, canary or baking, and what follows from it. */
export function analyzeRelease(
  route: Route,
  release: Release,
  progress: Progress | undefined,
  more: Pick<Evidence, "alarms" | "spend" | "major">,
  nowMs: number,
): ReleaseChange {
  const quality = progress && (progress.quality ?? emptyQualityTally());
  const evidence = {
    ...more,
    tally: progress?.tally,
    quality,
    stalls: progress?.stalls,
    // Clients that call the model themselves count nothing, so their calls are known only by their pairs.
    spend: more.spend && {
      ...more.spend,
      calls: Math.max(more.spend.calls, quality?.pairs ?? 0),
      repeats: Math.max(more.spend.repeats, quality?.repeats ?? 0),
    },
    suspendedUntilMs: progress?.suspendedUntilMs,
    readUpToMs: progress?.cursorMs ?? 0,
    contract: release.contract,
    nextMajor: nextMajorOf(route),
  };
  const decision = decide(release, evidence, nowMs);
  const slowCallMs = slowCallMsOf(release.policy, progress?.tally, release.slowCallMs);
  return applyAnalysis(
    route,
    { ...release, slowCallMs },
    {
      decision: { ...decidedIfMajor(release, evidence, decision), findings: decision.findings },
      requestsPerSecond: progress?.requestsPerSecond ?? 0,
      isInformed: progress !== undefined,
      nowMs,
    },
  );
}
