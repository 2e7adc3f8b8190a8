// The commands that messages suggest. Each names its environment and its line or version, so that it can be pasted.
import { lineOf } from "./changes.ts";
import type { Place, Route } from "./route.ts";
import { nameOf } from "./target.ts";
import { isRolledBack, previousDefault, previousInLine } from "./versions.ts";

export function commandLine(
  command: string,
  { endpoint, environment }: Place,
  pin?: string,
  ...options: string[]
): string {
  return ["haldane", command, nameOf({ endpoint, pin }), ...options, "--environment", environment].join(" ");
}

/** What can be done about a version that was promoted. */
export function howToUndo(route: Route, version: string): string {
  if (!route.released.some((each) => each.version === version)) return `The route no longer has ${version}.`;
  if (isRolledBack(route, version)) return `${version} has been rolled back since.`;
  const line = lineOf(version);
  const stable = route.lines[line]?.version;
  if (stable !== version) return `${stable} has replaced it since.`;
  const previous = line === route.defaultLine ? previousDefault : previousInLine;
  return previous(route, version)
    ? `To undo it: ${commandLine("rollback", route, version)}`
    : `There is no earlier version to roll back to. ${howToStop(route, version)}`;
}

/** For a stable version with nothing to go back to. */
export function howToStop(route: Route, version: string): string {
  return lineOf(version) === route.defaultLine
    ? `To stop every call of the endpoint: ${commandLine("disable", route)}`
    : howToTurnAway(route, version);
}

export function howToTurnAway(place: Place, version: string): string {
  return `To turn away the callers of ${version} (or give --pinned a version to move them to): ${commandLine("rollback", place, version, "--pinned gone")}`;
}
