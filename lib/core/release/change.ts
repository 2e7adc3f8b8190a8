import type { Act, AuditDraft } from "../audit/entry.ts";
import type { Route } from "../routing/route.ts";
import type { RouteChange } from "../routing/route-change.ts";
import { routeEntry } from "../routing/route-change.ts";
import type { Release } from "./release.ts";

/** An endpoint in one environment, as one read saw it. */
export interface RouteState {
  route: Route;
  /** The running release. */
  release?: Release;
}

/** A state as it is read. One that a restore left naming an ended release comes without that release. */
export interface ReadState extends RouteState {
  /** That release. Nothing but its id is known if its item is gone too. */
  ended?: Pick<Release, "id"> & Partial<Pick<Release, "state" | "candidate">>;
}

/** What a command or a step wants written: all of it at once, and only if the route is still as it was read. */
export type StateChange = RouteState & RouteChange;

export interface ReleaseChange extends StateChange {
  release: Release;
}

export function releaseEntry(
  release: Release,
  act: Act,
  action: AuditDraft["action"],
  happened: string,
): AuditDraft {
  const { id, endpoint, candidate } = release;
  const summary = `${endpoint} ${candidate.version} ${happened}.`;
  return routeEntry(release, act, { action, summary, version: candidate.version, releaseId: id });
}
