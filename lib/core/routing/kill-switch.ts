import type { Act } from "../audit/entry.ts";
import { type ErrorKind, HaldaneError } from "../util/errors.ts";
import { iso } from "../util/time.ts";
import type { Route } from "./route.ts";
import { type RouteChange, routeEntry } from "./route-change.ts";

/** Stops the endpoint's model calls. To disable it again replaces the reply. */
export function disable(route: Route, reply: string | undefined, act: Act): RouteChange {
  const summary = `${route.endpoint} was disabled. Its callers get ${reply === undefined ? "an error" : "a fixed reply"}.`;
  return {
    route: { ...route, disabled: { at: iso(act.nowMs), by: act.actor, reason: act.reason, reply } },
    entries: [routeEntry(route, act, { action: "endpoint.disabled", summary })],
  };
}

export function enable(route: Route, act: Act): RouteChange {
  const { endpoint, environment, disabled } = route;
  if (!disabled)
    throw new HaldaneError("conflict", "not_disabled", `${endpoint} is not disabled in ${environment}.`);
  return {
    route: { ...route, disabled: undefined },
    entries: [routeEntry(route, act, { action: "endpoint.enabled", summary: `${endpoint} was enabled.` })],
  };
}

export function disabledError({ endpoint, environment, disabled }: Route, kind: ErrorKind): HaldaneError {
  const message = `${endpoint} was disabled in ${environment} at ${disabled?.at}. It answers again once its team enables it.`;
  return new HaldaneError(kind, "endpoint_disabled", message, { details: { reply: disabled?.reply } });
}
