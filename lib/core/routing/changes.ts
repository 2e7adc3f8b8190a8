import { majorOf } from "../bundle/identity.ts";
import type { BundleRef } from "../bundle/schema.ts";
import { iso } from "../util/time.ts";
import type { Route, Routing } from "./route.ts";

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

/** From an endpoint as the API shows it, which gives the default line's version in place of the line. */
export function routingOf(view: Omit<Routing, "defaultLine"> & { stable?: BundleRef }): Routing {
  return { ...view, defaultLine: view.stable && lineOf(view.stable.version) };
}

/** Whether a version belongs to a line above the one that callers get by default, or there is no such line yet. */
export function opensLine(route: Pick<Route, "defaultLine">, version: string): boolean {
  return route.defaultLine === undefined || majorOf(version) > Number(route.defaultLine);
}

/** Whether a release or a trial would take the bare name to a new major line. */
export function isMajor({ baseline, candidate }: { baseline?: BundleRef; candidate: BundleRef }): boolean {
  return baseline !== undefined && majorOf(candidate.version) !== majorOf(baseline.version);
}

export function withPromoted(route: Route, bundle: BundleRef, nowMs: number, isAccepted = false): Route {
  const line = lineOf(bundle.version);
  const isOpening = opensLine(route, bundle.version);
  const earlier = route.released.filter(({ version }) => version !== bundle.version);
  const origin = isOpening && route.defaultLine !== undefined && { tookOverFrom: route.defaultLine };
  return {
    ...route,
    lines: { ...route.lines, [line]: bundle },
    defaultLine: isOpening ? line : route.defaultLine,
    released: [
      ...earlier,
      { ...bundle, releasedAt: iso(nowMs), ...origin, ...(isAccepted && { isAccepted }) },
    ],
  };
}

/** The route without who acted and why, which is for operators alone. */
export function forCallers(route: Route): Route {
  const { disabled, lastRollback } = route;
  return {
    ...route,
    disabled: disabled && { at: disabled.at, reply: disabled.reply },
    lastRollback: lastRollback && { at: lastRollback.at, summary: lastRollback.summary },
  };
}

/** The route with no release running. */
export function idle(route: Route): Route {
  return { ...route, releaseId: undefined, trial: undefined };
}

/** The first version of a line that the endpoint has not had. */
export function nextMajorOf(route: Pick<Route, "lines">): string {
  return `${Math.max(...Object.keys(route.lines).map(Number)) + 1}.0.0`;
}
