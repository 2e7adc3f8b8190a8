import { listingWrite } from "../../adapters/store/changelog.ts";
import { type Commit, changeRoute, readState } from "../../adapters/store/releases.ts";
import type { Write } from "../../adapters/store/table.ts";
import { activeCallers } from "../../adapters/store/usage.ts";
import type { Act } from "../../core/audit/entry.ts";
import type { StateChange } from "../../core/release/change.ts";
import { repairEntries } from "../../core/release/repair.ts";
import { rollBack } from "../../core/release/rollback.ts";
import { movesOf, type RollbackTarget } from "../../core/routing/rollback-target.ts";
import type { Place, Route } from "../../core/routing/route.ts";
import { type ServedName, servedNames } from "../../core/routing/served-names.ts";
import { messageOf } from "../../core/util/errors.ts";
import { sortableId } from "../../core/util/ids.ts";
import { DAY_MS, iso, SECOND_MS } from "../../core/util/time.ts";
import { within } from "../../core/util/time-limit.ts";
import { closeIfEnded } from "./releases.ts";
import type { Services } from "./services.ts";

/** A rollback's change, with the route that it began from. */
export type Rollback = StateChange & { before: Route };

interface Receipt {
  expiresAtMs: number;
}

const USAGE_WAIT_MS = 3 * SECOND_MS;

export async function rollBackEndpoint(
  services: Services,
  place: Place,
  target: RollbackTarget,
  act: Act,
  requestId?: string,
): Promise<Rollback> {
  const done = await writeRollback(services, place, target, act, requestId);
  await closeIfEnded(services, done.release);
  return done;
}

/**
 * A rollback that is repeated goes back once more, so a retry after a crash must not count as another.
 * `requestId` names the request, and a receipt under that name is written with the change itself.
 */
export function writeRollback(
  { control, clock }: Pick<Services, "control" | "clock">,
  place: Place,
  target: RollbackTarget,
  act: Act,
  requestId?: string,
): Promise<Rollback> {
  const key = requestId === undefined ? undefined : { pk: `receipt#${requestId}`, sk: "rollback" };
  return changeRoute(control, place, async (state): Promise<Commit<Rollback>> => {
    const before = state.route;
    const receipt = key && (await control.get<Receipt>(key));
    if (receipt && receipt.expiresAtMs > act.nowMs) return { ...state, before, entries: [] };
    const expiresAtMs = act.nowMs + DAY_MS;
    const nowMs = clock();
    const change = rollBack(state, target, { ...act, nowMs });
    const receiptWrites = key ? [{ key, body: { expiresAtMs }, expiresAtMs }] : [];
    return { ...change, before, writes: [...receiptWrites, ...listingWrites(before, change.route, nowMs)] };
  });
}

/** The same change, worked out and not written. */
export async function previewRollback(
  { control }: Pick<Services, "control">,
  place: Place,
  target: RollbackTarget,
  act: Act,
): Promise<Rollback> {
  const state = await readState(control, place);
  const change = rollBack(state, target, act);
  return { ...change, before: state.route, entries: [...repairEntries(state, act.nowMs), ...change.entries] };
}

/** Who gets which version after a rollback. The record of who calls is in another table, and may be out of reach. */
export async function namesAfter(services: Services, { before, route }: Rollback): Promise<ServedName[]> {
  const { evidence, clock, log } = services;
  const usage = await within(USAGE_WAIT_MS, activeCallers(evidence, route, clock())).catch(
    (error) => void log("warn", "Could not read who calls", { error: messageOf(error) }),
  );
  return servedNames({ before, after: route }, usage, clock());
}

/** Tells the changelog of each stable version that has changed. A release that was stopped has its own entry. */
function listingWrites(before: Route, after: Route, nowMs: number): Write[] {
  return movesOf(before, after).map(({ from, to }) =>
    listingWrite({
      ...after,
      id: sortableId("rbk", nowMs),
      at: iso(nowMs),
      kind: "rollback",
      version: to,
      baseline: from,
    }),
  );
}
