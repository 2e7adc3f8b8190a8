import { auditWrites } from "../../adapters/store/audit.ts";
import { keepEntry, listingWrite } from "../../adapters/store/changelog.ts";
import type { Write } from "../../adapters/store/table.ts";
import { HALDANE_ACTOR } from "../../core/audit/entry.ts";
import type { ChangelogEntry } from "../../core/changelog/entry.ts";
import { routeEntry } from "../../core/routing/route-change.ts";
import { sortableId } from "../../core/util/ids.ts";
import { iso } from "../../core/util/time.ts";
import type { Services } from "./services.ts";

/** Writes the changelog entry of a drift, and returns the writes that list it and raise its event. */
export async function reportDrift(
  { objects, clock }: Services,
  summary: string,
  entryOf: (stamp: Pick<ChangelogEntry, "id" | "at">) => ChangelogEntry,
): Promise<Write[]> {
  const nowMs = clock();
  const entry = await keepEntry(objects, entryOf({ id: sortableId("dft", nowMs), at: iso(nowMs) }));
  const act = { actor: HALDANE_ACTOR, nowMs, reason: entry.reasons.join(" ") };
  const event = routeEntry(entry, act, { action: "endpoint.drifted", summary, version: entry.version });
  return [listingWrite(entry), ...auditWrites([event])];
}
