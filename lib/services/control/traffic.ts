import { auditWrites } from "../../adapters/store/audit.ts";
import { type EvidenceRecord, readRecords, watchScope } from "../../adapters/store/evidence.ts";
import { listReleases } from "../../adapters/store/releases.ts";
import { getTraffic, type StoredTraffic, trafficWrite } from "../../adapters/store/traffic.ts";
import { readUsage } from "../../adapters/store/usage.ts";
import type { Arm } from "../../core/analysis/evidence.ts";
import { HALDANE_ACTOR } from "../../core/audit/entry.ts";
import type { Route } from "../../core/routing/route.ts";
import { routeEntry } from "../../core/routing/route-change.ts";
import { healthOf } from "../../core/traffic/health.ts";
import { type Traffic, trafficOf } from "../../core/traffic/report.ts";
import { NO_TRAFFIC, type Sample, type Span, withSamples } from "../../core/traffic/series.ts";
import { HOUR_MS, MINUTE_MS, SECOND_MS } from "../../core/util/time.ts";
import type { Services } from "./services.ts";

// The reconciler sums what was sampled into one item a minute, and a reader adds what has come since. No request pays for either.

const SETTLE_MS = 5 * SECOND_MS;

/** Sums that have fallen further behind skip the rest. */
const LONGEST_READ_MS = 10 * MINUTE_MS;

const MOST_VERSIONS = 10;
const MOST_RELEASES = 5;

export async function readTraffic(services: Services, route: Route, span: Span): Promise<Traffic> {
  const nowMs = services.clock();
  const stored = await getTraffic(services.control, route);
  const samples = await samplesSince(services, route, stored, nowMs + 1);
  return trafficOf(withSamples(stored?.series ?? NO_TRAFFIC, samples, nowMs), span, nowMs);
}

/** Moves the sums on, and raises an event when the endpoint begins or ceases to fail. */
export async function noteTraffic(services: Services, route: Route): Promise<void> {
  const { control, evidence, clock } = services;
  const { endpoint, environment } = route;
  const nowMs = clock();
  const cursorMs = nowMs - SETTLE_MS;
  const [before, usage] = await Promise.all([
    getTraffic(control, route),
    readUsage(evidence, endpoint, environment, nowMs - HOUR_MS),
  ]);
  if (before && before.cursorMs >= cursorMs) return;

  const called = usage.filter(({ lastCalledAt }) => Date.parse(lastCalledAt) > nowMs - HOUR_MS);
  const versions = [...new Set(called.map(({ version }) => version))].slice(0, MOST_VERSIONS);
  const samples = await samplesSince(services, route, { ...before, versions }, cursorMs);
  const series = withSamples(before?.series ?? NO_TRAFFIC, samples, nowMs);
  const { health, reason } = healthOf(series, nowMs);
  // Silence after an outage is no recovery.
  const isFailing = health === "idle" ? before?.isFailing : health === "failing";
  const hasTurned = Boolean(isFailing) !== Boolean(before?.isFailing);

  const event = routeEntry(
    route,
    { actor: HALDANE_ACTOR, nowMs, reason },
    isFailing
      ? { action: "endpoint.failing", summary: `${endpoint} is failing in ${environment}.` }
      : { action: "endpoint.recovered", summary: `${endpoint} is answering again in ${environment}.` },
  );
  const write = trafficWrite(route, {
    revision: (before?.revision ?? 0) + 1,
    cursorMs,
    series,
    versions,
    isFailing,
  });
  await (hasTurned ? control.transact([write, ...auditWrites([event])]) : control.put(write));
}

async function samplesSince(
  { control, evidence }: Services,
  route: Route,
  { cursorMs = 0, versions = [] }: Partial<StoredTraffic> = {},
  untilMs: number,
): Promise<Sample[]> {
  const { endpoint, environment, lines, released } = route;
  if (!released[0]) return [];
  const liveSinceMs = Math.min(...released.map(({ releasedAt }) => Date.parse(releasedAt)));
  const fromMs = Math.max(cursorMs, untilMs - LONGEST_READ_MS, liveSinceMs);
  const { items } = await listReleases(control, route, { limit: MOST_RELEASES });
  const releases = items.filter(({ endedAt }) => !endedAt || Date.parse(endedAt) > fromMs - MINUTE_MS);

  const scopes = new Map<string, Record<Arm, string>>();
  const watched = [...versions, ...Object.values(lines).map(({ version }) => version)];
  for (const { id, baseline, candidate } of releases) {
    if (!baseline) continue;
    scopes.set(id, { stable: baseline.version, candidate: candidate.version });
    watched.push(baseline.version, candidate.version);
  }
  for (const version of watched.filter((each) => released.some((one) => one.version === each)))
    scopes.set(watchScope(endpoint, environment, version), { stable: version, candidate: version });

  const reads = [...scopes].map(async ([scope, versionOf]) => {
    const { records } = await readRecords(evidence, scope, fromMs, untilMs);
    return records.flatMap((record) => sampleOf(record, versionOf));
  });
  return (await Promise.all(reads)).flat();
}

/** The gateway records an answer apart from its shadow pair. A direct client, whose records have an origin, does not. */
function sampleOf(
  { atMs, observation, origin }: EvidenceRecord,
  versionOf: Record<Arm, string>,
): Sample | [] {
  const { sampleRate } = observation;
  if (observation.kind === "pair")
    return origin ? { atMs, sampleRate, version: versionOf.stable, measures: observation.stable } : [];
  const { kind, arm, measures } = observation;
  return {
    atMs,
    sampleRate,
    version: versionOf[arm],
    measures,
    isScore: kind === "score",
    isRescued: !origin,
  };
}
