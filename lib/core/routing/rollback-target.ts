// What a rollback does to the stable versions of a route. docs/rollback.md states the rules.
import { majorOf } from "../bundle/identity.ts";
import type { BundleRef } from "../bundle/schema.ts";
import { HaldaneError } from "../util/errors.ts";
import { lineOf, opensLine, stableOf } from "./changes.ts";
import { howToStop, howToTurnAway } from "./command-line.ts";
import type { Route } from "./route.ts";
import { nameOf } from "./target.ts";
import { isRolledBack, previousDefault, previousInLine, withRollbacksFollowed } from "./versions.ts";

export interface RollbackTarget {
  /** Look at this major line alone. */
  line?: string;
  /** Roll back this version and no other, so that to repeat the command does no more. */
  version?: string;
  /** A version that has been stable. */
  to?: string;
  /** What becomes of callers who name a rolled-back version: a version, a line, or `gone`. */
  pinned?: string;
}

export interface WayBack {
  route: Route;
  /** The versions that callers are sent to. */
  restored: BundleRef[];
}

export function goBack(route: Route, target: RollbackTarget): WayBack {
  const { to, pinned } = target;
  const line = lineNamedBy(target);
  const stable = currentOf(route, line);
  if (to !== undefined) return goTo(route, named(route, to, line), line === undefined);

  const { version } = target.version === undefined ? stable : named(route, target.version);
  const isStable = version === stable.version;
  const isDefault = isStable && lineOf(version) === route.defaultLine;
  const inLine = isStable ? previousInLine(route, version) : undefined;
  const byDefault = isDefault ? previousDefault(route, version) : undefined;
  const restored = [inLine ?? [], byDefault ?? []].flat();
  if (restored.length === 0 && (isDefault || pinned === undefined)) {
    if (isRolledBack(route, version)) {
      const message = `${version} is rolled back already. ${howToTurnAway(route, version)}`;
      throw new HaldaneError("conflict", isStable ? "no_earlier_version" : "already_rolled_back", message);
    }
    if (isStable) {
      const message = `There is no earlier version than ${version} to roll back to. ${howToStop(route, version)}`;
      throw new HaldaneError("conflict", "no_earlier_version", message);
    }
  }
  return restore(route, restored, byDefault, version);
}

function goTo(route: Route, to: BundleRef, movesBareName: boolean): WayBack {
  const from = stableOf(route)?.version;
  const leavesLine = movesBareName && from !== undefined && majorOf(to.version) < majorOf(from);
  return restore(route, [to], movesBareName ? to : undefined, leavesLine ? from : undefined);
}

/** Makes each of `restored` the stable version of its line. `left` is the version that is rolled back. */
function restore(route: Route, restored: BundleRef[], byDefault?: BundleRef, left?: string): WayBack {
  const lines = restored.map(({ version, digest }) => [lineOf(version), { version, digest }]);
  const released = route.released.map((each) => {
    const { rolledBack: _, ...sound } = each;
    if (each.version === left) return { ...each, rolledBack: true };
    if (!restored.some(({ version }) => version === each.version)) return each;
    const takesOver = each.version === byDefault?.version && opensLine(route, each.version);
    return takesOver ? { ...sound, tookOverFrom: route.defaultLine } : sound;
  });
  const after = {
    ...route,
    lines: { ...route.lines, ...Object.fromEntries(lines) },
    defaultLine: byDefault ? lineOf(byDefault.version) : route.defaultLine,
    released,
  };
  return { route: withRollbacksFollowed(after), restored };
}

export function lineNamedBy({ line, version }: RollbackTarget): string | undefined {
  return version === undefined ? line : lineOf(version);
}

/** A name whose stable version a change has replaced. */
export interface Move {
  name: string;
  from: string;
  to: string;
}

/** The bare name's move first. A line that moved along with it is not told again. */
export function movesOf(before: Route, after: Route): Move[] {
  const moves = [undefined, ...Object.keys(after.lines)].flatMap((pin) => {
    const [from, to] = [before, after].map((route) => stableOf(route, pin)?.version);
    return from && to && from !== to ? [{ name: nameOf({ endpoint: after.endpoint, pin }), from, to }] : [];
  });
  return moves.filter(({ from, to }, index) => index === 0 || from !== moves[0]?.from || to !== moves[0].to);
}

export function currentOf(route: Route, line?: string): BundleRef {
  const stable = stableOf(route, line);
  if (stable) return stable;
  const message = `${nameOf({ endpoint: route.endpoint, pin: line })} has no stable version in ${route.environment}.`;
  throw new HaldaneError("not_found", "no_stable_version", message);
}

export function named(route: Route, version: string, line?: string): BundleRef {
  const choices = route.released.filter((each) => line === undefined || lineOf(each.version) === line);
  const found = choices.find((each) => each.version === version);
  if (found) return found;
  const known = choices
    .map((each) => each.version)
    .slice(-10)
    .join(", ");
  const where = line === undefined ? "here" : `in ${route.endpoint}@${line}`;
  const isOfOtherLine = route.released.some((each) => each.version === version);
  const hint = isOfOtherLine ? " To move a line's callers to another line, use --pinned." : "";
  throw new HaldaneError(
    "not_found",
    "never_stable",
    `${version} has not been stable ${where}. These have: ${known}.${hint}`,
  );
}
