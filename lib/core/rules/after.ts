import type { BundleRef } from "../bundle/schema.ts";
import type { ChangelogEntry } from "../changelog/entry.ts";
import { lineOf } from "../routing/changes.ts";
import { commandLine } from "../routing/command-line.ts";
import type { Route } from "../routing/route.ts";
import { formatDuration } from "../text/format.ts";
import { SECOND_MS } from "../util/time.ts";

/** Oldest first. */
type History = Pick<ChangelogEntry, "at" | "kind" | "version" | "baseline" | "outcome">[];

/** Why a bundle has not been stable for long enough on the route that has to come first, if it has not. */
export function unmetAfter(
  first: { route: Route; history: History; seconds: number },
  { version, digest }: BundleRef,
  nowMs: number,
): string | undefined {
  const { route, history, seconds } = first;
  const { environment } = route;
  const released = route.released.find((each) => each.digest === digest);
  if (!released)
    return `${version} has to be stable in ${environment} first: ${commandLine("release", route, version)}.`;
  if (released.rolledBack)
    return `${version} has to be stable in ${environment} first, and was rolled back there.`;
  const stableSeconds = stableMsOf(version, history, nowMs) / SECOND_MS;
  return stableSeconds < seconds
    ? `${version} has to be stable in ${environment} for ${formatDuration(seconds)}, and is ${formatDuration(seconds - stableSeconds)} short.`
    : undefined;
}

/** Time in which a later version had replaced it, or it was rolled back, does not count. */
function stableMsOf(version: string, history: History, nowMs: number): number {
  const changes = history.filter(
    (each) =>
      (each.kind === "rollback" || each.outcome === "promoted") &&
      (lineOf(each.version) === lineOf(version) || each.baseline === version),
  );
  return changes.reduce((sum, change, index) => {
    const next = changes[index + 1];
    const spanMs = (next ? Date.parse(next.at) : nowMs) - Date.parse(change.at);
    return sum + (change.version === version ? spanMs : 0);
  }, 0);
}
