// Which version a name stands for, and which came before it.
import { majorOf } from "../bundle/identity.ts";
import type { BundleRef } from "../bundle/schema.ts";
import { lineOf, stableOf } from "./changes.ts";
import type { Route } from "./route.ts";

/** Whether a version or a line includes a version. */
export function includes(target: string, version: string | undefined): boolean {
  return version !== undefined && (target === version || target === lineOf(version));
}

/** The version that a caller gets who asks for a version, a line, or neither. */
export function versionFor(
  route: Pick<Route, "lines" | "defaultLine">,
  asked: string | undefined,
): string | undefined {
  return asked?.includes(".") ? asked : stableOf(route, asked)?.version;
}

/** What was stable before `from` and was not itself rolled back: in its own line first, then in a lower one. */
export function previousOf(
  route: Pick<Route, "lines" | "released">,
  from: BundleRef,
  line?: string,
): BundleRef | undefined {
  const major = majorOf(from.version);
  const position = route.released.findIndex(({ version }) => version === from.version);
  const inLine = route.released
    .slice(0, position)
    .findLast(({ version, rolledBack }) => majorOf(version) === major && !rolledBack);
  const lower = Object.values(route.lines).findLast(
    ({ version }) => majorOf(version) < major && !wasRolledBack(route, version),
  );
  return inLine ?? (line === undefined ? lower : undefined);
}

function wasRolledBack(route: Pick<Route, "released">, version: string): boolean {
  return route.released.some((each) => each.version === version && each.rolledBack);
}
