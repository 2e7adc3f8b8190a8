import type { Act } from "../audit/entry.ts";
import type { BundleRef } from "../bundle/schema.ts";
import { withdrawn } from "../deprecation/changes.ts";
import { lineOf, stableOf } from "../routing/changes.ts";
import type { Route } from "../routing/route.ts";
import { routeEntry } from "../routing/route-change.ts";
import { previousOf } from "../routing/versions.ts";
import { HaldaneError } from "../util/errors.ts";
import type { RouteState, StateChange } from "./change.ts";
import { steer } from "./commands.ts";

export interface RollbackTarget {
  /** A version that has been stable. */
  to?: string;
  /** Roll back this major line alone, and leave callers who name no line where they are. */
  line?: string;
}

/**
 * Without a target, undoes the newest change: the running release if there is one, else the last promotion.
 * Going back to an earlier version also stops the running release.
 */
export function rollBack({ route, release }: RouteState, target: RollbackTarget, act: Act): StateChange {
  const stopped: StateChange = release ? steer("rollback", route, release, act) : { route, entries: [] };
  if (release && target.to === undefined && target.line === undefined) return stopped;

  const from = currentOf(route, target.line);
  const to =
    target.to === undefined ? previousOf(route, from, target.line) : named(route, target.to, target.line);
  if (!to) {
    const message = `Nothing was stable before ${from.version} that has not been rolled back.`;
    throw new HaldaneError("conflict", "no_earlier_version", message);
  }
  if (to.version === from.version) {
    if (release) return stopped;
    throw new HaldaneError("conflict", "already_stable", `${to.version} is the stable version already.`);
  }

  const line = lineOf(to.version);
  const restored: Route = {
    ...stopped.route,
    lines: { ...route.lines, [line]: { version: to.version, digest: to.digest } },
    defaultLine: target.line === undefined ? line : route.defaultLine,
    released: route.released.map((each) =>
      [from.version, to.version].includes(each.version)
        ? { ...each, rolledBack: each.version === from.version }
        : each,
    ),
  };
  // The version that traffic flees to must not end under it.
  const ending = target.line === undefined ? [to.version, line] : [to.version];
  const lifted = withdrawn(restored, ending, { ...act, reason: `${to.version} is stable again.` });
  const summary = `${route.endpoint} went back from ${from.version} to ${to.version}.`;
  const entry = routeEntry(route, act, { action: "endpoint.rolled_back", summary, version: to.version });
  return {
    route: lifted.route,
    release: stopped.release,
    entries: [...stopped.entries, entry, ...lifted.entries],
  };
}

export function currentOf(route: Route, line?: string): BundleRef {
  const stable = stableOf(route, line);
  if (stable) return stable;
  const what = line === undefined ? route.endpoint : `${route.endpoint}@${line}`;
  throw new HaldaneError(
    "not_found",
    "no_stable_version",
    `${what} has no stable version in ${route.environment}.`,
  );
}

export function named(route: Route, version: string, line?: string): BundleRef {
  const choices = route.released.filter((each) => line === undefined || lineOf(each.version) === line);
  const found = choices.find((each) => each.version === version);
  if (found) return found;
  const known = choices
    .map((each) => each.version)
    .slice(-10)
    .join(", ");
  throw new HaldaneError(
    "not_found",
    "never_stable",
    `${version} has not been stable here. These have: ${known}.`,
  );
}
