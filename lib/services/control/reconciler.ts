import pLimit from "p-limit";
import { changeStanding, getRelease, openReleaseIds } from "../../adapters/store/releases.ts";
import { allRoutes } from "../../adapters/store/routes.ts";
import { noteSunsets } from "../../core/deprecation/changes.ts";
import { isFinal } from "../../core/release/release.ts";
import type { Route } from "../../core/routing/route.ts";
import { messageOf } from "../../core/util/errors.ts";
import { closeRelease } from "./close.ts";
import { watchRoute } from "./drift.ts";
import { adoptAdminKey } from "./keys.ts";
import { revive } from "./restart.ts";
import type { Services } from "./services.ts";

const CHORES_AT_ONCE = 8;

export type Chore = [name: string, work: () => Promise<unknown>];

/** Does whatever time has made due, and whatever a crash left undone. One failed chore does not stop the others. */
export async function reconcile(services: Services, otherChores: Chore[] = []): Promise<void> {
  const [releaseIds, routes] = await Promise.all([
    openReleaseIds(services.control),
    allRoutes(services.control),
  ]);
  reportExpiredLeases(services, routes);
  const chores: Chore[] = [
    ...releaseIds.map((id): Chore => [`release ${id}`, () => tendRelease(services, id)]),
    ["admin key", () => adoptAdminKey(services)],
    ...otherChores,
    ...routes.map(
      (route): Chore => [`route ${route.endpoint} in ${route.environment}`, () => tendRoute(services, route)],
    ),
  ];
  const failed: string[] = [];
  const limit = pLimit(CHORES_AT_ONCE);
  const attempt = ([chore, work]: Chore): Promise<unknown> =>
    limit(work).catch((error) => {
      failed.push(chore);
      services.log("error", "A chore failed", { chore, error: messageOf(error) });
    });
  await Promise.all(chores.map(attempt));
  if (failed.length > 0) throw new Error(`These chores failed: ${failed.join("; ")}.`);
}

export async function tendRelease(services: Services, id: string): Promise<void> {
  const release = await getRelease(services.control, id);
  await (isFinal(release.state) ? closeRelease : revive)(services, release);
}

async function tendRoute(services: Services, known: Route): Promise<void> {
  const { control, clock } = services;
  if (noteSunsets(known, clock()))
    await changeStanding(control, known, ({ route }) => noteSunsets(route, clock()));
  await watchRoute(services, known);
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
