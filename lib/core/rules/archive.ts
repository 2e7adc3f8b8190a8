import type { Act } from "../audit/entry.ts";
import { checkIdle } from "../release/start.ts";
import type { Route } from "../routing/route.ts";
import { type RouteChange, routeEntry } from "../routing/route-change.ts";
import { HaldaneError } from "../util/errors.ts";
import { iso } from "../util/time.ts";

const CONSUMERS_NAMED = 10;

export interface ArchiveRequest {
  /** Those who have called lately. */
  consumers: string[];
  force?: boolean;
  withEnvironment?: boolean;
}

export function archive(route: Route, request: ArchiveRequest, act: Act): RouteChange {
  const { endpoint, environment } = route;
  const { consumers, force, withEnvironment } = request;
  if (route.archived)
    throw new HaldaneError(
      "conflict",
      "already_archived",
      `${endpoint} is archived in ${environment} already.`,
    );
  checkIdle(route);
  const more = consumers.length > CONSUMERS_NAMED ? ` and ${consumers.length - CONSUMERS_NAMED} more` : "";
  const names = consumers.slice(0, CONSUMERS_NAMED).join(", ") + more;
  if (names && !force) {
    const message = `${endpoint} has active consumers in ${environment}: ${names}. Move them first, or set force (--force).`;
    throw new HaldaneError("conflict", "active_consumers", message, { details: { consumers } });
  }
  const summary = `${endpoint} was archived.${names && ` It was forced on active consumers: ${names}.`}`;
  return {
    route: { ...route, archived: { at: iso(act.nowMs), withEnvironment } },
    entries: [routeEntry(route, act, { action: "endpoint.archived", summary })],
  };
}

export function unarchive(route: Route, act: Act): RouteChange {
  const { endpoint, environment, archived } = route;
  if (!archived)
    throw new HaldaneError("conflict", "not_archived", `${endpoint} is not archived in ${environment}.`);
  const summary = `${endpoint} was restored from the archive.`;
  return {
    route: { ...route, archived: undefined },
    entries: [routeEntry(route, act, { action: "endpoint.unarchived", summary })],
  };
}
