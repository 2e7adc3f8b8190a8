import { hash } from "node:crypto";
import type { Route } from "./route.ts";
import { isExact } from "./target.ts";
import { withRollbacksFollowed } from "./versions.ts";

/** A route, or its summary. */
export interface ServedRoute extends Route {
  /** Set in a summary: it changes when the past versions or their deprecations do. */
  historyDigest?: string;
}

/** What one read unit of DynamoDB covers, less the item's keys. */
const ONE_READ_BYTES = 3600;
/** For tool loops that began on them, and to stand in for a bundle that cannot be loaded. */
const RECENT_VERSIONS = 5;

/**
 * All of a route that it takes to resolve the bare name, a line or a recent version. It does not grow with the
 * endpoint's past. A route that is small anyway has none.
 */
export function summaryOf(stored: Route): ServedRoute | undefined {
  if (JSON.stringify(stored).length <= ONE_READ_BYTES) return undefined;
  const route = withRollbacksFollowed(stored);
  const { lines, released, deprecations } = route;
  const kept = new Set([
    ...Object.keys(deprecations).filter((target) => !isExact(target)),
    ...[...Object.values(lines), ...released.slice(-RECENT_VERSIONS)].map(({ version }) => version),
  ]);
  // The loop also visits what it adds, and so follows a chain of successors to its end.
  for (const target of kept) {
    const successor = deprecations[target]?.successor;
    if (successor) kept.add(successor);
  }
  return {
    ...route,
    released: released.filter(({ version }) => kept.has(version)),
    deprecations: Object.fromEntries(Object.entries(deprecations).filter(([target]) => kept.has(target))),
    historyDigest: hash("sha256", JSON.stringify([released, deprecations])).slice(0, 16),
  };
}
