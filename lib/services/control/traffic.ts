import { setTimeout as sleep } from "node:timers/promises";
import { auditWrites } from "../../adapters/store/audit.ts";
import { spentToday } from "../../adapters/store/counters.ts";
import { type EvidenceRecord, readRecords, watchScope } from "../../adapters/store/evidence.ts";
import { listReleases } from "../../adapters/store/releases.ts";
import { getTraffic, type StoredTraffic, trafficWrite } from "../../adapters/store/traffic.ts";
import { readUsage } from "../../adapters/store/usage.ts";
import type { Arm } from "../../core/analysis/evidence.ts";
import { HALDANE_ACTOR } from "../../core/audit/entry.ts";
import type { Route } from "../../core/routing/route.ts";
import { routeEntry } from "../../core/routing/route-change.ts";
import { type HealthStatus, healthIfClosed, healthOf } from "../../core/traffic/health.ts";
import { type Traffic, trafficOf } from "../../core/traffic/report.ts";
import { NO_TRAFFIC, type Sample, type Series, type Span, withSamples } from "../../core/traffic/series.ts";
import { HOUR_MS, MINUTE_MS, SECOND_MS } from "../../core/util/time.ts";
import type { Services } from "./services.ts";

// The reconciler sums what was sampled into one item a minute, and a reader adds what has come since. No request pays for either.

const SETTLE_MS = 5 * SECOND_MS;

/** Sums that have fallen further behind skip the rest. */
const LONGEST_READ_MS = 10 * MINUTE_MS;

/** A burst is summed a read at a time, so that memory does not grow with it. */
const RECORDS_A_READ = 5000;

/** A read takes about 500 of the 3,000 units that DynamoDB serves from one key in a second. */
const BETWEEN_READS_MS = 400;

/** After so many reads the sums skip to the last moments, since health has to be of now. */
const MOST_READS = 20;
const LAST_MOMENTS_MS = 5 * SECOND_MS;

const MOST_VERSIONS = 10;
const MOST_RELEASES = 5;

export async function readTraffic(services: Services, route: Route, span: Span): Promise<Traffic> {
  const nowMs = services.clock();
  const stored = await getTraffic(services.control, route);
  const series = await seriesUntil(services, route, stored, nowMs + 1);
  return trafficOf(series, span, nowMs, await statusOf(services, route, series, nowMs));
}

/** Moves the sums on, and raises an event when the endpoint starts or stops failing. */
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
  const series = await seriesUntil(services, route, { ...before, versions }, cursorMs);
  const { health, reason } = await statusOf(services, route, series, nowMs);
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

async function statusOf(
  { evidence }: Services,
  route: Route,
  series: Series,
  nowMs: number,
): Promise<HealthStatus> {
  const spentUsd = route.dailyBudgetUsd === undefined ? 0 : await spentToday(evidence, route, nowMs);
  return healthIfClosed(route, spentUsd) ?? healthOf(series, nowMs);
}

async function seriesUntil(
  services: Services,
  route: Route,
  { cursorMs = 0, versions = [], series: before = NO_TRAFFIC }: Partial<StoredTraffic> = {},
  untilMs: number,
): Promise<Series> {
  const { evidence, clock } = services;
  if (route.released.length === 0) return before;
  const liveSinceMs = Math.min(...route.released.map(({ releasedAt }) => Date.parse(releasedAt)));
  let fromMs = Math.max(cursorMs, untilMs - LONGEST_READ_MS, liveSinceMs);
  const scopes = [...(await scopesOf(services, route, versions, fromMs))];

  let series = before;
  for (let count = 0; count <= MOST_READS && fromMs < untilMs; count++) {
    if (count > 0) await sleep(BETWEEN_READS_MS);
    if (count === MOST_READS) fromMs = Math.max(fromMs, untilMs - LAST_MOMENTS_MS);
    const reads = await Promise.all(
      scopes.map(async ([scope, versionOf]) => {
        const read = await readRecords(evidence, scope, fromMs, untilMs, RECORDS_A_READ);
        return { untilMs: read.untilMs, samples: read.records.flatMap((each) => sampleOf(each, versionOf)) };
      }),
    );
    // A run of failures is counted across scopes, so all stop where the busiest did.
    const reachedMs = Math.min(untilMs, ...reads.map((read) => read.untilMs));
    const samples = reads.flatMap((read) => read.samples.filter(({ atMs }) => atMs < reachedMs));
    series = withSamples(series, samples, clock());
    fromMs = reachedMs;
  }
  return series;
}

/** Where the route's responses have been recorded since `fromMs`, with the version of each arm there. */
async function scopesOf(
  { control }: Services,
  route: Route,
  versions: string[],
  fromMs: number,
): Promise<Map<string, Record<Arm, string>>> {
  const { endpoint, environment, lines, released } = route;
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
  return scopes;
}

/** A shadow pair is no further request: the response that its caller got is sampled apart from it. */
function sampleOf({ atMs, observation }: EvidenceRecord, versionOf: Record<Arm, string>): Sample | [] {
  if (observation.kind === "pair") return [];
  const { kind, arm, measures, sampleRate } = observation;
  const isRescued = kind === "response" && observation.rescued;
  return { atMs, sampleRate, version: versionOf[arm], measures, isScore: kind === "score", isRescued };
}
