import { archivedEnvironments, setArchived } from "../../adapters/store/archived-environments.ts";
import { changeRoute, readState } from "../../adapters/store/releases.ts";
import { allRoutes } from "../../adapters/store/routes.ts";
import { allRules } from "../../adapters/store/rules.ts";
import { activeCallers } from "../../adapters/store/usage.ts";
import type { Act, AuditDraft } from "../../core/audit/entry.ts";
import { commandLine } from "../../core/routing/command-line.ts";
import type { Place, Route } from "../../core/routing/route.ts";
import { type ArchiveRequest, archive, unarchive } from "../../core/rules/archive.ts";
import { environmentNames, noSuchEnvironment } from "../../core/rules/environment-name.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { iso } from "../../core/util/time.ts";
import { existingRoute } from "./routes.ts";
import type { Services } from "./services.ts";

export async function archiveEndpoint(
  services: Services,
  place: Place,
  force: boolean | undefined,
  act: Act,
): Promise<Route> {
  await existingRoute(services, place);
  const request = await requestFor(services, place, force);
  return (await changeRoute(services.control, place, ({ route }) => archive(route, request, act))).route;
}

export async function unarchiveEndpoint(services: Services, place: Place, act: Act): Promise<Route> {
  await existingRoute(services, place);
  await checkEnvironmentInUse(services, place.environment);
  return (await changeRoute(services.control, place, ({ route }) => unarchive(route, act))).route;
}

/** Gateways read routes alone, so each route is marked. To repeat it finishes a run that was cut short. */
export async function archiveEnvironment(
  services: Services,
  environment: string,
  force: boolean | undefined,
  act: Act,
): Promise<void> {
  const { control } = services;
  const planned: [Route, ArchiveRequest][] = [];
  for (const route of await routesIn(services, environment)) {
    if (route.archived) continue;
    const request = { ...(await requestFor(services, route, force)), withEnvironment: true };
    // Tried first, so that one endpoint's refusal leaves all as they were.
    archive(route, request, act);
    planned.push([route, request]);
  }
  await setArchived(control, environment, true, entryOf(environment, "archived", act));
  for (const [place, request] of planned)
    await changeRoute(control, place, ({ route }) =>
      route.archived ? undefined : archive(route, request, act),
    );
}

/** An endpoint that was archived by itself stays so. */
export async function unarchiveEnvironment(services: Services, environment: string, act: Act): Promise<void> {
  const { control } = services;
  const routes = await routesIn(services, environment);
  if (!(await archivedEnvironments(control)).includes(environment))
    throw new HaldaneError("conflict", "not_archived", `The environment ${environment} is not archived.`);
  for (const place of routes)
    await changeRoute(control, place, ({ route }) =>
      route.archived?.withEnvironment ? unarchive(route, act) : undefined,
    );
  await setArchived(control, environment, false, entryOf(environment, "unarchived", act));
}

export async function checkNotArchived(services: Services, route: Route): Promise<void> {
  if (route.archived || route.revision === 0) await checkEnvironmentInUse(services, route.environment);
  if (!route.archived) return;
  const message = `${route.endpoint} is archived in ${route.environment}. To bring it back: ${commandLine("archive", route, undefined, "--undo")}`;
  throw new HaldaneError("conflict", "endpoint_archived", message);
}

async function checkEnvironmentInUse({ control }: Services, environment: string): Promise<void> {
  if (!(await archivedEnvironments(control)).includes(environment)) return;
  const message = `The environment ${environment} is archived. To bring it back: haldane archive --undo --environment ${environment}`;
  throw new HaldaneError("conflict", "environment_archived", message);
}

async function routesIn({ control }: Services, environment: string): Promise<Route[]> {
  const [routes, rules, archived] = await Promise.all([
    allRoutes(control),
    allRules(control),
    archivedEnvironments(control),
  ]);
  const known = [...environmentNames(rules, routes), ...archived];
  if (!known.includes(environment))
    throw new HaldaneError(
      "not_found",
      "environment_not_found",
      noSuchEnvironment(environment, [...new Set(known)]),
    );
  const places = routes.filter((route) => route.environment === environment);
  // The list is a moment behind.
  return Promise.all(places.map(async (place) => (await readState(control, place)).route));
}

async function requestFor(
  { evidence, clock }: Services,
  place: Place,
  force?: boolean,
): Promise<ArchiveRequest> {
  const callers = await activeCallers(evidence, place, clock());
  return { consumers: [...new Set(callers.map(({ consumer }) => consumer))].sort(), force };
}

function entryOf(
  environment: string,
  happened: "archived" | "unarchived",
  { actor, nowMs, reason }: Act,
): AuditDraft {
  const summary = `The environment ${environment} was ${happened === "archived" ? happened : "restored from the archive"}.`;
  return { at: iso(nowMs), actor, action: `environment.${happened}`, summary, reason, environment };
}
