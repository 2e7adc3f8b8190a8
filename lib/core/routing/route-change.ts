import type { Act, AuditDraft } from "../audit/entry.ts";
import { iso } from "../util/time.ts";
import type { Place, Route } from "./route.ts";

/** A new state of a route, with the audit entries that are written with it. */
export interface RouteChange {
  route: Route;
  entries: AuditDraft[];
}

export function routeEntry(
  { endpoint, environment }: Place,
  { actor, nowMs, reason }: Act,
  what: Pick<AuditDraft, "action" | "summary" | "version" | "releaseId">,
): AuditDraft {
  return { at: iso(nowMs), actor, ...what, reason, endpoint, environment };
}
