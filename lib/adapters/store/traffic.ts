import type { Place } from "../../core/routing/route.ts";
import type { Series } from "../../core/traffic/series.ts";
import type { ItemKey, Table, Write } from "./table.ts";

/** An endpoint's summed traffic, saved with its cursor so that each observation counts once. */
export interface StoredTraffic {
  revision: number;
  cursorMs: number;
  series: Series;
  /** The versions that callers have had lately, pinned ones too. */
  versions: string[];
  /** Its failure has been reported, and its recovery has not. */
  isFailing?: boolean;
}

const keyOf = ({ endpoint, environment }: Place): ItemKey => ({ pk: `traffic#${endpoint}`, sk: environment });

export function getTraffic(control: Table, place: Place): Promise<StoredTraffic | undefined> {
  return control.get(keyOf(place));
}

/** Succeeds only over the revision before its own. */
export function trafficWrite(place: Place, stored: StoredTraffic): Write {
  return { key: keyOf(place), body: stored, revision: stored.revision };
}
