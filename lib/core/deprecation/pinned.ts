import type { Act } from "../audit/entry.ts";
import type { Deprecation } from "../routing/deprecation.ts";
import { deprecationStatusOf } from "../routing/deprecation-status.ts";
import type { Route } from "../routing/route.ts";
import { type RouteChange, routeEntry } from "../routing/route-change.ts";
import { includes, isRolledBack } from "../routing/versions.ts";
import { listed } from "../text/format.ts";
import { HaldaneError } from "../util/errors.ts";
import { iso } from "../util/time.ts";

/** In place of a version or a line: callers are turned away. */
export const GONE = "gone";

/**
 * Ends rolled-back versions for the callers who still name them. That is a sunset without notice, so it shows
 * in the same headers and pages as any other, and is withdrawn in the same way.
 */
export function endForPinned(route: Route, versions: string[], pinned: string, act: Act): RouteChange {
  const successor = pinned === GONE ? undefined : pinned;
  if (successor) checkSuccessor(route, successor, act.nowMs);
  if (versions.length === 0) return { route, entries: [] };
  const now = iso(act.nowMs);
  const deprecation: Deprecation = {
    deprecatedAt: now,
    sunsetAt: now,
    successor,
    // The operator's own reason is for the audit trail: this one is shown to consumers.
    reason: "It was rolled back.",
    brownouts: [],
    atSunset: successor ? "successor" : "gone",
  };
  const ended = Object.fromEntries(versions.map((version) => [version, deprecation]));
  const fate = successor ? `get ${route.endpoint}@${successor}` : "are turned away";
  const summary = `Callers pinned to ${route.endpoint} ${listed(versions)} ${fate} from now on, without notice.`;
  return {
    route: { ...route, deprecations: { ...route.deprecations, ...ended } },
    entries: [routeEntry(route, act, { action: "deprecation.announced", summary, version: versions.at(-1) })],
  };
}

function checkSuccessor(route: Route, successor: string, nowMs: number): void {
  const version = route.lines[successor]?.version ?? successor;
  const fault = !route.released.some((each) => includes(successor, each.version))
    ? `has never been stable in ${route.environment}`
    : isRolledBack(route, version)
      ? "is rolled back too"
      : deprecationStatusOf(route.deprecations, version, nowMs)?.closed &&
        "is past its sunset or in a brownout";
  if (!fault) return;
  const message = `Pinned callers cannot be moved to ${route.endpoint}@${successor}, which ${fault}. Nothing was changed.`;
  throw new HaldaneError("invalid", "invalid_successor", message);
}
