import semver from "semver";
import { type Act, HALDANE_ACTOR } from "../audit/entry.ts";
import type { BundleRef } from "../bundle/schema.ts";
import { checkClearOfSunset } from "../deprecation/sunset-ahead.ts";
import { lineOf, opensLine, stableOf } from "../routing/changes.ts";
import { commandLine } from "../routing/command-line.ts";
import type { Route } from "../routing/route.ts";
import { HaldaneError } from "../util/errors.ts";
import { iso, SECOND_MS } from "../util/time.ts";
import { type ReleaseChange, releaseEntry } from "./change.ts";
import type { Release } from "./release.ts";
import { end } from "./transitions.ts";

export interface Proposal
  extends Pick<
    Release,
    | "id"
    | "candidate"
    | "policy"
    | "policyName"
    | "hasMinimum"
    | "warnings"
    | "contract"
    | "gradeRate"
    | "judge"
    | "anchor"
    | "lacksShadow"
    | "contentChecks"
    | "forecast"
    | "slowCallMs"
    | "callsApplication"
  > {
  /** What rules the candidate out before any evidence, such as a version that claims too little. */
  objections: string[];
}

export function checkIdle({ endpoint, environment, releaseId }: Route): void {
  if (!releaseId) return;
  const message = `${endpoint} has a release running in ${environment}: ${releaseId}. Wait for it, or roll it back.`;
  throw new HaldaneError("conflict", "release_running", message, { details: { releaseId } });
}

/** The stable bundle that a version would replace for its callers. Throws if the version cannot be released. */
export function baselineFor(route: Route, version: string): BundleRef | undefined {
  const { endpoint, environment } = route;
  checkIdle(route);
  const inLine = stableOf(route, lineOf(version));
  if (inLine && semver.lt(version, inLine.version)) {
    const wayBack = route.released.some((each) => each.version === version)
      ? `To go back to it: ${commandLine("rollback", route, lineOf(version), `--to ${version}`)}`
      : "Give it a higher version.";
    const message = `${version} is older than ${inLine.version}, the newest that ${endpoint}@${lineOf(version)} serves. ${wayBack}`;
    throw new HaldaneError("conflict", "version_not_newer", message);
  }
  if (opensLine(route, version)) return stableOf(route);
  if (!inLine) {
    const message = `${version} would open a major line below ${route.defaultLine}, the current one.`;
    throw new HaldaneError("conflict", "version_not_newer", message);
  }
  if (inLine.version === version) {
    throw new HaldaneError(
      "conflict",
      "already_stable",
      `${endpoint} ${version} is stable in ${environment} already.`,
    );
  }
  return inLine;
}

export function start(route: Route, { objections, ...proposal }: Proposal, act: Act): ReleaseChange {
  const { id, candidate, policy } = proposal;
  const baseline = baselineFor(route, candidate.version);
  checkClearOfSunset(route, candidate.version, act.nowMs);
  const release: Release = {
    ...proposal,
    endpoint: route.endpoint,
    environment: route.environment,
    baseline,
    author: act.actor,
    state: "evaluating",
    stages: [],
    percent: 0,
    paused: false,
    reasons: objections,
    verdicts: [],
    startedAt: iso(act.nowMs),
    deadlineAt: iso(act.nowMs + policy.deadlineSeconds * SECOND_MS),
    execution: 1,
  };
  const happened = baseline
    ? `began its release against ${baseline.version}`
    : "began its release, the endpoint's first";
  const started = releaseEntry(release, act, "release.started", happened);
  if (objections.length === 0)
    return { route: { ...route, releaseId: id, lastRollback: undefined }, release, entries: [started] };
  const rejected = end(route, release, "rejected", {
    actor: HALDANE_ACTOR,
    nowMs: act.nowMs,
    reason: objections.join(" "),
  });
  return { ...rejected, entries: [started, ...rejected.entries] };
}
