// Which versions were rolled back, and which came before a version.
import { majorOf } from "../bundle/identity.ts";
import type { BundleRef } from "../bundle/schema.ts";
import { lineOf } from "./changes.ts";
import type { Route } from "./route.ts";

type History = Pick<Route, "lines" | "released">;

/** Whether a version or a line includes a version. */
export function includes(target: string, version: string | undefined): boolean {
  return version !== undefined && (target === version || target === lineOf(version));
}

export function isRolledBack({ released }: Pick<Route, "released">, version: string | undefined): boolean {
  return released.some((each) => each.version === version && each.rolledBack);
}

/** The highest version below this one in its line that has been stable, and has not been rolled back. */
export function previousInLine({ released }: History, version: string): BundleRef | undefined {
  return released
    .filter((each) => lineOf(each.version) === lineOf(version) && !each.rolledBack)
    .filter((each) => isNewer(version, each.version))
    .sort((a, b) => (isNewer(a.version, b.version) ? 1 : -1))
    .at(-1);
}

/** What the bare name gets if a version of the default line is rolled back. */
export function previousDefault(route: History, version: string): BundleRef | undefined {
  const inLine = previousInLine(route, version);
  const tookOverFrom = route.released.find((each) => each.version === version)?.tookOverFrom;
  if (tookOverFrom === undefined && inLine) return inLine;
  return stableFrom(route, tookOverFrom ?? lineBefore(route, lineOf(version))) ?? inLine;
}

/** The stable version of a line, or of the one that the bare name came from if that is rolled back. */
function stableFrom(route: History, line: string | undefined): BundleRef | undefined {
  if (line === undefined) return undefined;
  const stable = route.lines[line];
  return stable && !isRolledBack(route, stable.version) ? stable : stableFrom(route, lineBefore(route, line));
}

/** Routes of 0.1.0 do not say where the bare name came from. There it is the next lower line. */
function lineBefore({ lines, released }: History, line: string): string | undefined {
  const opener = released.findLast(({ version, tookOverFrom }) => tookOverFrom && lineOf(version) === line);
  return opener?.tookOverFrom ?? Object.keys(lines).findLast((other) => Number(other) < Number(line));
}

/**
 * Draws the consequences of a route's rollbacks: what they skipped is rolled back too, and no successor is a
 * rolled-back version. 0.1.0 did neither, so this also runs on each route that is read.
 */
export function withRollbacksFollowed(before: Route): Route {
  const released = before.released.map((each) =>
    wasSkipped(before, each.version) ? { ...each, rolledBack: true } : each,
  );
  const route = { ...before, released };
  const deprecations = Object.entries(route.deprecations).map(([target, deprecation]) => {
    const successor = deprecation.successor && successorInPlaceOf(route, target, deprecation.successor);
    return [target, successor ? { ...deprecation, successor } : deprecation];
  });
  return { ...route, deprecations: Object.fromEntries(deprecations) };
}

function wasSkipped(route: Route, version: string): boolean {
  const stable = route.lines[lineOf(version)]?.version ?? version;
  const isLineLeft = majorOf(version) > Number(route.defaultLine) && isRolledBack(route, stable);
  return isLineLeft || isNewer(version, stable);
}

/** Without `semver`, which the gateway would have to load. */
function isNewer(version: string, other: string): boolean {
  const theirs = other.split(".");
  const differences = version.split(".").map((part, index) => Number(part) - Number(theirs[index]));
  return (differences.find((difference) => difference !== 0) ?? 0) > 0;
}

/** A line, not a version, so that its callers also follow the fix. */
function successorInPlaceOf(route: Route, target: string, successor: string): string | undefined {
  if (!isRolledBack(route, route.lines[successor]?.version ?? successor)) return undefined;
  return [lineOf(successor), route.defaultLine].find((line) => {
    const version = line && route.lines[line]?.version;
    return version && !isRolledBack(route, version) && !includes(target, version);
  });
}

/** So many releases in a row are held against stable alone. */
const RELEASES_WITHOUT_ANCHOR = 2;

/** The last version of stable's line that a person accepted, or else its first, once a few releases have followed that. */
export function anchorFor({ released }: History, stable: string): BundleRef | undefined {
  const line = released.filter(
    ({ version, rolledBack }) =>
      lineOf(version) === lineOf(stable) && !rolledBack && !isNewer(version, stable),
  );
  const index = Math.max(
    0,
    line.findLastIndex(({ isAccepted }) => isAccepted),
  );
  const anchor = line.length - 1 - index >= RELEASES_WITHOUT_ANCHOR ? line[index] : undefined;
  return anchor && { version: anchor.version, digest: anchor.digest };
}
