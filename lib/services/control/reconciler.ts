import pLimit from "p-limit";
import {
  changeRoute,
  findRelease,
  getRelease,
  markClosed,
  openReleaseIds,
  readState,
} from "../../adapters/store/releases.ts";
import { isSummaryCurrent } from "../../adapters/store/route-summaries.ts";
import { allRoutes } from "../../adapters/store/routes.ts";
import { HALDANE_ACTOR } from "../../core/audit/entry.ts";
import { noteSunsets } from "../../core/deprecation/changes.ts";
import { isFinal, type Release } from "../../core/release/release.ts";
import { endOrphan } from "../../core/release/repair.ts";
import type { Route } from "../../core/routing/route.ts";
import { messageOf } from "../../core/util/errors.ts";
import { closeRelease } from "./close.ts";
import { watchRoute } from "./drift.ts";
import { adoptAdminKey } from "./keys.ts";
import { warnOfModels, warnOfRoute } from "./notices.ts";
import { ensureRunning } from "./restart.ts";
import type { Services } from "./services.ts";
import { noteTraffic } from "./traffic.ts";

const TASKS_AT_ONCE = 8;

export type Task = [name: string, work: () => Promise<unknown>];

/** Does whatever time has made due, and whatever a crash left undone. One failed task does not stop the others. */
export async function reconcile(services: Services, otherTasks: Task[] = []): Promise<void> {
  const [releaseIds, routes] = await Promise.all([
    openReleaseIds(services.control),
    allRoutes(services.control),
  ]);
  reportExpiredLeases(services, routes);
  const tasks: Task[] = [
    ...releaseIds.map((id): Task => [`release ${id}`, () => reconcileRelease(services, id)]),
    ["admin key", () => adoptAdminKey(services)],
    ...routes.map(
      (route): Task => [
        `traffic of ${route.endpoint} in ${route.environment}`,
        () => noteTraffic(services, route),
      ],
    ),
    ["sunsets of models", () => warnOfModels(services)],
    ...otherTasks,
    ...routes.map(
      (route): Task => [
        `route ${route.endpoint} in ${route.environment}`,
        () => reconcileRoute(services, route, releaseIds),
      ],
    ),
  ];
  const failed: string[] = [];
  const limit = pLimit(TASKS_AT_ONCE);
  const attempt = ([task, work]: Task): Promise<unknown> =>
    limit(work).catch((error) => {
      failed.push(task);
      services.log("error", "A task failed", { task, error: messageOf(error) });
    });
  await Promise.all(tasks.map(attempt));
  if (failed.length > 0) throw new Error(`These tasks failed: ${failed.join("; ")}.`);
}

export async function reconcileRelease(services: Services, id: string): Promise<void> {
  const known = await findRelease(services.control, id);
  if (!known) return markClosed(services.control, id);
  const release = isFinal(known.state) ? known : await endedIfOrphaned(services, known);
  await (isFinal(release.state) ? closeRelease : ensureRunning)(services, release);
}

async function endedIfOrphaned({ control, clock }: Services, known: Release): Promise<Release> {
  const change = await changeRoute(control, known, async ({ route }) => {
    if (route.releaseId === known.id) return undefined;
    const release = await getRelease(control, known.id);
    return isFinal(release.state)
      ? undefined
      : endOrphan(route, release, { actor: HALDANE_ACTOR, nowMs: clock() });
  });
  return change?.release ?? known;
}

async function reconcileRoute(services: Services, known: Route, openIds: string[]): Promise<void> {
  const { control, clock } = services;
  if (known.releaseId) await repairRoute(services, known, openIds);
  let route: Route | undefined = known;
  while (route && noteSunsets(route, clock()))
    route = (await changeRoute(control, known, (state) => noteSunsets(state.route, clock())))?.route;
  await repairSummary(services, known);
  await warnOfRoute(services, known);
  await watchRoute(services, known);
}

/** A large route that 0.1.0 wrote has no summary, and one that was restored has another's. */
async function repairSummary({ control }: Services, known: Route): Promise<void> {
  if (await isSummaryCurrent(control, known)) return;
  await changeRoute(control, known, async ({ route }) =>
    (await isSummaryCurrent(control, route)) ? undefined : { route, entries: [], hasStaleSummary: true },
  );
}

/** After a restore, a route can name a release that has ended, or one that the list of open releases lacks. */
async function repairRoute(services: Services, known: Route, openIds: string[]): Promise<void> {
  const { release, ended } = await readState(services.control, known);
  if (ended)
    await changeRoute(services.control, known, (state) => state.ended && { route: state.route, entries: [] });
  else if (release && !openIds.includes(release.id)) await ensureRunning(services, release);
}

/** As an embedded metric, which the deployment's alarm watches. */
function reportExpiredLeases({ clock, log, settings }: Services, routes: Route[]): void {
  const nowMs = clock();
  const releaseIds = routes.flatMap(({ trial }) =>
    trial && Date.parse(trial.leaseExpiresAt) < nowMs ? trial.releaseId : [],
  );
  const metrics = {
    Namespace: "Haldane",
    Dimensions: [["Stack"]],
    Metrics: [{ Name: "ExpiredLeases", Unit: "Count" }],
  };
  log(releaseIds.length > 0 ? "warn" : "info", "leases", {
    _aws: { Timestamp: nowMs, CloudWatchMetrics: [metrics] },
    Stack: settings.find("stack"),
    ExpiredLeases: releaseIds.length,
    releaseIds,
  });
}
