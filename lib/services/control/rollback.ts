import { listingWrite } from "../../adapters/store/changelog.ts";
import { type Commit, changeRoute } from "../../adapters/store/releases.ts";
import type { Write } from "../../adapters/store/table.ts";
import type { Act } from "../../core/audit/entry.ts";
import type { StateChange } from "../../core/release/change.ts";
import { type RollbackTarget, rollBack } from "../../core/release/rollback.ts";
import { stableOf } from "../../core/routing/changes.ts";
import type { Place, Route } from "../../core/routing/route.ts";
import { sortableId } from "../../core/util/ids.ts";
import { DAY_MS, iso } from "../../core/util/time.ts";
import { closeIfEnded } from "./releases.ts";
import type { Services } from "./services.ts";

interface Receipt {
  expiresAtMs: number;
}

/**
 * A rollback that is repeated goes back once more, so a retry after a crash must not count as another.
 * `requestId` names the request, and a receipt under that name is written with the change itself.
 */
export async function rollBackEndpoint(
  services: Services,
  place: Place,
  target: RollbackTarget,
  act: Act,
  requestId?: string,
): Promise<StateChange> {
  const { control, clock } = services;
  const key = requestId === undefined ? undefined : { pk: `receipt#${requestId}`, sk: "rollback" };
  const done = await changeRoute(control, place, async (state): Promise<Commit> => {
    const receipt = key && (await control.get<Receipt>(key));
    if (receipt && receipt.expiresAtMs > act.nowMs) return { ...state, entries: [] };
    const expiresAtMs = act.nowMs + DAY_MS;
    const nowMs = clock();
    const change = rollBack(state, target, { ...act, nowMs });
    const receiptWrites = key ? [{ key, body: { expiresAtMs }, expiresAtMs }] : [];
    return {
      ...change,
      writes: [...receiptWrites, ...listingWrites(state.route, change.route, target, nowMs)],
    };
  });
  await closeIfEnded(services, done.release);
  return done;
}

/** Tells the changelog, if the stable version has changed. A release that was stopped has its own entry. */
function listingWrites(before: Route, after: Route, { line }: RollbackTarget, nowMs: number): Write[] {
  const [baseline, version] = [before, after].map((route) => stableOf(route, line)?.version);
  if (version === undefined || version === baseline) return [];
  return [
    listingWrite({
      ...after,
      id: sortableId("rbk", nowMs),
      at: iso(nowMs),
      kind: "rollback",
      version,
      baseline,
    }),
  ];
}
