import type { Act } from "../audit/entry.ts";
import { withdrawn } from "../deprecation/changes.ts";
import { endForPinned } from "../deprecation/pinned.ts";
import { lineOf, opensLine, stableOf } from "../routing/changes.ts";
import { deprecationStatusOf } from "../routing/deprecation-status.ts";
import { goBack, lineNamedBy, movesOf, type RollbackTarget } from "../routing/rollback-target.ts";
import type { Route } from "../routing/route.ts";
import { type RouteChange, routeEntry } from "../routing/route-change.ts";
import { includes, isRolledBack, withRollbacksFollowed } from "../routing/versions.ts";
import { listed } from "../text/format.ts";
import { HaldaneError } from "../util/errors.ts";
import { iso } from "../util/time.ts";
import type { ReadState, StateChange } from "./change.ts";
import { steer } from "./commands.ts";
import type { Release } from "./release.ts";

/** Undoes the newest change to what the target names: its running release if it has one, else its last promotion. */
export function rollBack(state: ReadState, target: RollbackTarget, act: Act): StateChange {
  const change = undo(state, target, act);
  if (target.pinned === undefined) return change;
  const versions = pinnedVersions(state, change.route, target, act.nowMs);
  const ended = endForPinned(change.route, versions, target.pinned, act);
  return { ...change, route: ended.route, entries: [...change.entries, ...ended.entries] };
}

function undo({ route, release, ended }: ReadState, target: RollbackTarget, act: Act): StateChange {
  const isNamed = (version?: string): boolean => {
    const scope = target.version ?? target.line;
    return target.to === undefined && (scope === undefined || includes(scope, version));
  };
  if (release && isNamed(release.candidate.version)) return steer("rollback", route, release, act);
  // The operator saw a release running. To go back a version in its place would be more than was asked.
  if (ended && isNamed(ended.candidate?.version)) return { route, entries: [] };

  const back = undoPromotion(route, target, act);
  if (release && baselineChanged(release, route, back.route, target)) {
    const reason = [act.reason, back.entries[0]?.summary].filter(Boolean).join(" ") || undefined;
    const stopped = steer("rollback", back.route, release, { ...act, reason });
    const after = { ...stopped.route, lastRollback: back.route.lastRollback };
    return { ...stopped, route: after, entries: [...stopped.entries, ...back.entries] };
  }
  if (back.entries.length > 0 || target.pinned !== undefined) return back;
  throw new HaldaneError("conflict", "already_stable", `${target.to} is the stable version already.`);
}

function undoPromotion(before: Route, target: RollbackTarget, act: Act): RouteChange {
  const { route, restored } = goBack(before, target);
  const summary = summaryOf(before, route);
  if (!summary) return { route: before, entries: [] };

  // What callers flee to must not end under them. A line keeps its sunset unless the bare name joins it.
  const versions = [...new Set(restored.map(({ version }) => version))];
  const joined = route.defaultLine === before.defaultLine ? [] : [route.defaultLine ?? []].flat();
  const lastRollback = { at: iso(act.nowMs), by: act.actor, reason: act.reason, summary };
  const reason = `${listed(versions)} ${versions.length > 1 ? "are" : "is"} stable again.`;
  const lifted = withdrawn(
    { ...keptEnded(route, joined[0], act.nowMs), lastRollback },
    [...versions, ...joined],
    { ...act, reason },
  );
  const version = versions.at(-1) ?? newlyRolledBack(before, route)[0];
  const entry = routeEntry(route, act, { action: "endpoint.rolled_back", summary, version });
  return { route: lifted.route, entries: [entry, ...lifted.entries] };
}

/** For a line whose sunset is about to be withdrawn: its rolled-back versions must not come back with it. */
function keptEnded(route: Route, line: string | undefined, nowMs: number): Route {
  const hasEnded = (target: string): boolean =>
    Date.parse(route.deprecations[target]?.sunsetAt ?? "") <= nowMs;
  if (line === undefined || !hasEnded(line)) return route;
  const own = route.released
    .filter(({ version, rolledBack }) => rolledBack && includes(line, version) && !hasEnded(version))
    .map(({ version }) => [version, route.deprecations[line]]);
  return withRollbacksFollowed({
    ...route,
    deprecations: { ...route.deprecations, ...Object.fromEntries(own) },
  });
}

function summaryOf(before: Route, after: Route): string {
  const moves = movesOf(before, after).map(
    ({ name, from, to }) => `${name} went back from ${from} to ${to}.`,
  );
  if (moves.length > 0) return moves.join(" ");
  const out = newlyRolledBack(before, after).map(
    (version) => `${after.endpoint} ${version} was rolled back.`,
  );
  const back = newlyRolledBack(after, before).map(
    (version) => `${after.endpoint} ${version} is stable again.`,
  );
  return [...out, ...back].join(" ");
}

/** A release cannot go on once what it is compared with has changed, or its line was sent to a named version. */
function baselineChanged(
  { candidate, baseline }: Release,
  before: Route,
  after: Route,
  target: RollbackTarget,
): boolean {
  const line = lineOf(candidate.version);
  const replaces = stableOf(after, opensLine(after, candidate.version) ? undefined : line);
  const isBareNames = lineNamedBy(target) === undefined && baseline?.version === stableOf(before)?.version;
  const isSentBack = target.to !== undefined && (isBareNames || lineOf(target.to) === line);
  return isSentBack || replaces?.version !== baseline?.version;
}

function newlyRolledBack(before: Route, after: Route): string[] {
  return after.released
    .filter(({ version, rolledBack }) => rolledBack && !isRolledBack(before, version))
    .map(({ version }) => version);
}

/** Those that this rollback takes out. If it takes out none, those of its line or version that were taken out before. */
function pinnedVersions(before: ReadState, after: Route, target: RollbackTarget, nowMs: number): string[] {
  const taken = newlyRolledBack(before.route, after);
  if (taken.length > 0) return taken;
  if (target.version !== undefined) return isRolledBack(after, target.version) ? [target.version] : [];
  const line = target.line ?? (before.release && lineOf(before.release.candidate.version));
  return after.released
    .filter(({ version, rolledBack }) => rolledBack && (line === undefined || includes(line, version)))
    .filter(({ version }) => deprecationStatusOf(after.deprecations, version, nowMs)?.closed?.by !== "sunset")
    .map(({ version }) => version);
}
