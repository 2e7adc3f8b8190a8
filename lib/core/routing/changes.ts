import { majorOf } from "../bundle/identity.ts";
import type { BundleRef } from "../bundle/schema.ts";
import { iso } from "../util/time.ts";
import type { Route } from "./route.ts";

export function emptyRoute(endpoint: string, environment: string): Route {
  return { endpoint, environment, revision: 0, lines: {}, released: [], deprecations: {}, watchRate: 1 };
}

export function lineOf(version: string): string {
  return String(majorOf(version));
}

/** The stable bundle of a line, by default of the line that callers get who name none. */
export function stableOf(
  route: Pick<Route, "lines" | "defaultLine">,
  line = route.defaultLine,
): BundleRef | undefined {
  return line === undefined ? undefined : route.lines[line];
}

/** Whether a version belongs to a line above the one that callers get by default, or there is no such line yet. */
export function opensLine(route: Route, version: string): boolean {
  return route.defaultLine === undefined || majorOf(version) > Number(route.defaultLine);
}

export function withPromoted(route: Route, bundle: BundleRef, nowMs: number): Route {
  const line = lineOf(bundle.version);
  const earlier = route.released.filter(({ version }) => version !== bundle.version);
  return {
    ...route,
    lines: { ...route.lines, [line]: bundle },
    defaultLine: opensLine(route, bundle.version) ? line : route.defaultLine,
    released: [...earlier, { ...bundle, releasedAt: iso(nowMs) }],
  };
}

/** The first version of a line that the endpoint has not had. */
export function nextMajorOf(route: Route): string {
  return `${Math.max(...Object.keys(route.lines).map(Number)) + 1}.0.0`;
}
