import { type Act, HALDANE_ACTOR } from "../audit/entry.ts";
import type { Route } from "../routing/route.ts";
import type { RouteChange } from "../routing/route-change.ts";
import { routeEntry } from "../routing/route-change.ts";
import { iso } from "../util/time.ts";

/** Each takes two items of a transaction, of which DynamoDB allows 100. */
const MAX_SUNSETS_PER_CHANGE = 40;

/** Withdraws whichever of the versions and lines are deprecated. */
export function withdrawn(route: Route, targets: string[], act: Act): RouteChange {
  const kept = Object.entries(route.deprecations).filter(([target]) => !targets.includes(target));
  const entries = targets
    .filter((target) => route.deprecations[target])
    .map((target) => {
      const summary = `The deprecation of ${route.endpoint}@${target} was withdrawn.`;
      return routeEntry(route, act, { action: "deprecation.withdrawn", summary, version: target });
    });
  return { route: { ...route, deprecations: Object.fromEntries(kept) }, entries };
}

/** Audits sunsets that have passed, each once, as many as fit one change. Gateways go by the clock and do not wait for this. */
export function noteSunsets(route: Route, nowMs: number): RouteChange | undefined {
  const passed = Object.entries(route.deprecations)
    .filter(([, { sunsetAt, sunsetNotedAt }]) => sunsetAt && !sunsetNotedAt && Date.parse(sunsetAt) <= nowMs)
    .slice(0, MAX_SUNSETS_PER_CHANGE);
  if (passed.length === 0) return undefined;
  const noted = passed.map(([target, deprecation]) => [
    target,
    { ...deprecation, sunsetNotedAt: iso(nowMs) },
  ]);
  return {
    route: { ...route, deprecations: { ...route.deprecations, ...Object.fromEntries(noted) } },
    entries: passed.map(([target, { reason }]) => {
      const summary = `${route.endpoint}@${target} has reached its sunset.`;
      return routeEntry(
        route,
        { actor: HALDANE_ACTOR, nowMs, reason },
        { action: "deprecation.sunset", summary, version: target },
      );
    }),
  };
}
