import { loadBundle } from "../../adapters/store/bundles.ts";
import { readEvidence, watchScope } from "../../adapters/store/evidence.ts";
import { getProgress } from "../../adapters/store/progress.ts";
import { changeRoute } from "../../adapters/store/releases.ts";
import type { Write } from "../../adapters/store/table.ts";
import { getWatch, watchWrite } from "../../adapters/store/watches.ts";
import type { Bundle, BundleRef } from "../../core/bundle/schema.ts";
import { behaviorBaselineOf } from "../../core/changelog/behavior-baseline.ts";
import { startWatch, watchDrift } from "../../core/changelog/drift.ts";
import { driftEntryOf } from "../../core/changelog/drift-entry.ts";
import type { Finding } from "../../core/changelog/finding.ts";
import { startScoreWatches } from "../../core/changelog/score-drift.ts";
import { requestsPerSecondOf } from "../../core/release/progress.ts";
import type { Release } from "../../core/release/release.ts";
import type { Place, Route } from "../../core/routing/route.ts";
import { isFarOff, watchRateFor } from "../../core/routing/watch-rate.ts";
import { untilWritten } from "../../core/util/retry.ts";
import { MINUTE_MS, SECOND_MS } from "../../core/util/time.ts";
import { reportDrift } from "./drift-report.ts";
import type { Services } from "./services.ts";

/** Drift takes hundreds of sampled responses to show, so to check more often would only cost more. */
const CHECK_EVERY_MS = 5 * MINUTE_MS;
const SETTLE_MS = 10 * SECOND_MS;
/** A watch that has fallen further behind, as that of a version which is stable again, skips the rest. */
const LONGEST_CHECK_MS = 30 * MINUTE_MS;
/** Twice what the longest check should find. The rest of a burst is skipped, since it would tell no more. */
const MOST_OBSERVATIONS = 2000;
/** So many observations in the last seconds are a burst, at forty times the rate that is wanted. */
const BURST = { observations: 200, withinMs: 10 * SECOND_MS };

/** Publishes the behaviour baseline that a promoted release measured, and watches the version against it from now on. */
export async function beginWatch(
  { control, clock }: Services,
  release: Release,
  bundle: Bundle,
): Promise<void> {
  const { id: releaseId, candidate, baseline, policy } = release;
  const [progress, replaced] = await Promise.all([
    getProgress(control, releaseId),
    baseline && getWatch(control, release, baseline.version),
  ]);
  const scores = policy.gradesPerDay
    ? startScoreWatches(progress?.tally.overall, replaced?.watch.scores)
    : undefined;
  const watch = { ...startWatch(progress && behaviorBaselineOf(progress.tally, bundle.contract)), scores };
  await untilWritten(async () => {
    const before = await getWatch(control, release, candidate.version);
    if (before?.releaseId === releaseId) return true;
    const stored = { revision: (before?.revision ?? 0) + 1, releaseId, cursorMs: clock(), watch };
    return (await control.put(watchWrite(release, candidate.version, stored))) || undefined;
  });

  // A first release has no traffic of its own, and later ones of its line are compared with it.
  const envelope = progress && behaviorBaselineOf(progress.tally, release.contract, "stable");
  if (baseline && replaced && !replaced.watch.envelope && envelope) {
    await control.put(
      watchWrite(release, baseline.version, {
        ...replaced,
        revision: replaced.revision + 1,
        watch: { ...replaced.watch, envelope },
      }),
    );
  }
}

/** Looks for drift in each stable version of a route, and fits the route's sampling to its traffic. */
export async function watchRoute(services: Services, known: Route): Promise<void> {
  const rates = await Promise.all(
    Object.values(known.lines).map((stable) => watchVersion(services, known, stable)),
  );
  // During a trial most traffic is recorded for the release, so the watch sees too little of it to judge by.
  const isMeasured = !known.trial && rates.length > 0 && rates.every((rate) => rate !== undefined);
  const traffic =
    (await burstOn(services, known)) ?? (isMeasured ? rates.reduce((sum, rate) => sum + rate) : undefined);
  if (traffic === undefined) return;
  const watchRate = watchRateFor(traffic);
  if (!isFarOff(known.watchRate, watchRate)) return;
  await changeRoute(services.control, known, ({ route }) => ({
    route: { ...route, watchRate },
    entries: [],
  }));
}

/** The requests a second of a burst that is under way. It cannot wait for a check: an idle route records every response. */
async function burstOn(
  { evidence, clock }: Services,
  { endpoint, environment, lines }: Route,
): Promise<number | undefined> {
  const fromMs = clock() - BURST.withinMs;
  const reads = Object.values(lines).map(async ({ version }) => {
    const scope = watchScope(endpoint, environment, version);
    const { observations, untilMs } = await readEvidence(
      evidence,
      scope,
      fromMs,
      clock(),
      2 * BURST.observations,
    );
    return observations.length < BURST.observations ? 0 : requestsPerSecondOf(observations, untilMs - fromMs);
  });
  return (await Promise.all(reads)).reduce((sum, rate) => sum + rate, 0) || undefined;
}

/** Returns the version's requests a second, if a check was due. */
async function watchVersion(
  services: Services,
  place: Route,
  stable: BundleRef,
): Promise<number | undefined> {
  const { control, evidence, objects, clock } = services;
  const before = await getWatch(control, place, stable.version);
  const settledMs = clock() - SETTLE_MS;
  if (!before || settledMs - before.cursorMs < CHECK_EVERY_MS) return undefined;

  const fromMs = Math.max(before.cursorMs, settledMs - LONGEST_CHECK_MS);
  const scope = watchScope(place.endpoint, place.environment, stable.version);
  const { observations, untilMs } = await readEvidence(evidence, scope, fromMs, settledMs, MOST_OBSERVATIONS);
  const published = observations.length > 0 ? await loadBundle(objects, place.endpoint, stable) : undefined;
  const { watch, drifts } = watchDrift(
    before.watch,
    place.gradesPerDay ? observations : observations.filter(({ kind }) => kind !== "score"),
    published?.bundle.contract,
  );
  const after = { ...before, revision: before.revision + 1, cursorMs: settledMs, watch };
  const report = drifts.length > 0 ? await reportOf(services, place, stable.version, drifts) : [];
  // If another run got there first, its check stands, and so does its report.
  await control.transact([watchWrite(place, stable.version, after), ...report]);
  return requestsPerSecondOf(observations, untilMs - fromMs);
}

function reportOf(
  services: Services,
  { endpoint, environment }: Place,
  version: string,
  drifts: Finding[],
): Promise<Write[]> {
  const summary = `${endpoint} ${version} has drifted from its behaviour baseline.`;
  return reportDrift(services, summary, (stamp) =>
    driftEntryOf({ ...stamp, endpoint, environment, version }, drifts),
  );
}
