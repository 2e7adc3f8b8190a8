// A route and its running release are written together. Only a restore from a backup can set them at odds.
import { type Act, type AuditDraft, HALDANE_ACTOR } from "../audit/entry.ts";
import type { Route } from "../routing/route.ts";
import { routeEntry } from "../routing/route-change.ts";
import type { ReadState, ReleaseChange } from "./change.ts";
import type { Release } from "./release.ts";
import { stop } from "./transitions.ts";

export const ORPHANED = "Its route no longer names it, as after a restore from before it began.";

export function describeEnded({ id, state }: NonNullable<ReadState["ended"]>): string {
  return `the release ${id}, which ${state ? `has ended as ${state}` : "does not exist"}`;
}

/** The record that a route was freed of an ended release, if it was. */
export function repairEntries({ route, ended }: ReadState, nowMs: number): AuditDraft[] {
  if (!ended) return [];
  const summary = `The route of ${route.endpoint} named ${describeEnded(ended)}. It now runs none.`;
  return [routeEntry(route, { actor: HALDANE_ACTOR, nowMs }, { action: "endpoint.repaired", summary })];
}

/** Ends a release that its route does not name, and leaves the route as it is: it may be running another. */
export function endOrphan(route: Route, release: Release, act: Act): ReleaseChange {
  return {
    ...stop(route, { ...release, reasons: [ORPHANED] }, { ...act, reason: act.reason ?? ORPHANED }),
    route,
  };
}
