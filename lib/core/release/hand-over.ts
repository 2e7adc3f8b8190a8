// Which execution of the workflow is in charge of a release.
import { HALDANE_ACTOR } from "../audit/entry.ts";
import type { Route } from "../routing/route.ts";
import { iso } from "../util/time.ts";
import { type ReleaseChange, type RouteState, releaseEntry } from "./change.ts";
import type { Release } from "./release.ts";
import type { StepInput } from "./step-result.ts";

/** The release that a step may act on: none if it has ended, or if a later execution has taken it over. */
export function releaseInCharge(
  { release }: RouteState,
  step: Pick<StepInput, "releaseId" | "execution">,
): Release | undefined {
  return release?.id === step.releaseId && release.execution === step.execution ? release : undefined;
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
