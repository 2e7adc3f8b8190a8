import type { ReadState, StateChange } from "../../core/release/change.ts";
import { isFinal, type Release } from "../../core/release/release.ts";
import { repairEntries } from "../../core/release/repair.ts";
import { emptyRoute, idle } from "../../core/routing/changes.ts";
import type { Place, Route } from "../../core/routing/route.ts";
import { summaryOf } from "../../core/routing/summary.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { untilWritten } from "../../core/util/retry.ts";
import { auditWrites } from "./audit.ts";
import { listingWrite } from "./changelog.ts";
import { summaryWrites } from "./route-summaries.ts";
import { getRoute, routeWrite } from "./routes.ts";
import type { ItemKey, Page, PageRequest, Table, Write } from "./table.ts";

/** A change, with further items that must be written if and only if it is. */
export type Commit<C extends StateChange = StateChange> = C & {
  writes?: Write[];
  /** Set where a summary may be stored that the route as it was read does not account for. */
  hasStaleSummary?: boolean;
};

const OPEN = "open-releases";

const keyOf = (id: string): ItemKey => ({ pk: `release#${id}`, sk: "release" });
const listOf = ({ endpoint, environment }: Place): string => `releases#${endpoint}#${environment}`;

export function findRelease(control: Table, id: string): Promise<Release | undefined> {
  return control.get(keyOf(id));
}

export async function getRelease(control: Table, id: string): Promise<Release> {
  const release = await findRelease(control, id);
  if (!release) throw new HaldaneError("not_found", "release_not_found", `There is no release ${id}.`);
  return release;
}

/** Newest first. */
export function listReleases(control: Table, place: Place, page: PageRequest): Promise<Page<Release>> {
  return control.page({ partition: listOf(place), index: "list", newestFirst: true }, page);
}

/** Releases that are running, or have ended and not yet been closed. */
export function openReleaseIds(control: Table): Promise<string[]> {
  return control.all({ partition: OPEN });
}

export function markClosed(control: Table, id: string): Promise<void> {
  return control.delete({ pk: OPEN, sk: id });
}

/** A route and its running release, as they were at one moment. */
export async function readState(control: Table, { endpoint, environment }: Place): Promise<ReadState> {
  const read = async (): Promise<Route> =>
    (await getRoute(control, endpoint, environment)) ?? emptyRoute(endpoint, environment);
  let route = await read();
  while (route.releaseId) {
    const id = route.releaseId;
    const release = await findRelease(control, id);
    if (release && !isFinal(release.state)) return { route, release };
    // Either it ended between the two reads, or the route was restored from a time when it ran.
    route = await read();
    if (route.releaseId === id)
      return { route: idle(route), ended: release ?? { id, candidate: route.trial?.candidate } };
  }
  return { route };
}

/**
 * The one way in which routes and releases change: read, work out the change, and write it with its audit
 * entries if the route is still at the revision read; else start again. Every change to a release also
 * writes its route, so that one revision orders them all. `plan` returns nothing to leave things as they are.
 */
export async function changeRoute<C extends Commit | undefined>(
  control: Table,
  place: Place,
  plan: (state: ReadState) => C | Promise<C>,
): Promise<C> {
  const { change } = await untilWritten(async () => {
    const state = await readState(control, place);
    const planned = await plan(state);
    if (!planned) return { change: planned };
    const change = {
      ...planned,
      route: { ...planned.route, revision: state.route.revision + 1 },
      entries: [...repairEntries(state, Date.now()), ...planned.entries],
    };
    return (await control.transact(writesOf(change, state))) ? { change } : undefined;
  });
  return change;
}

/** The same for one release, which need not be the one that is running on its route. */
export function changeRelease<C extends Commit | undefined>(
  control: Table,
  known: Release,
  plan: (route: Route, current: Release) => C | Promise<C>,
): Promise<C> {
  return changeRoute(control, known, async ({ route, release: running }) =>
    plan(route, running?.id === known.id ? running : await getRelease(control, known.id)),
  );
}

function writesOf(
  { route, release, entries, writes = [], hasStaleSummary }: Commit,
  before: ReadState,
): Write[] {
  const summaries = summaryWrites(route, hasStaleSummary || summaryOf(before.route) !== undefined);
  const all = [routeWrite(route), ...summaries, ...auditWrites(entries), ...writes];
  if (!release) return all;
  all.push({
    key: keyOf(release.id),
    body: release,
    indexed: { listPk: listOf(release), listSk: release.id },
  });
  if (release.id !== before.release?.id) all.push({ key: { pk: OPEN, sk: release.id }, body: release.id });
  const { id, endpoint, environment, endedAt: at, state: outcome, candidate } = release;
  if (at && isFinal(outcome))
    all.push(
      listingWrite({ endpoint, environment, id, kind: "release", at, version: candidate.version, outcome }),
    );
  return all;
}
