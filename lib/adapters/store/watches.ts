import type { Watch } from "../../core/changelog/drift.ts";
import type { Place } from "../../core/routing/route.ts";
import type { ItemKey, Table, Write } from "./table.ts";

/** The watch over one stable version, saved with its cursor so that each observation counts once. */
export interface StoredWatch {
  revision: number;
  /** The release that measured its behaviour baseline, if one did. */
  releaseId?: string;
  cursorMs: number;
  watch: Watch;
}

const keyOf = ({ endpoint, environment }: Place, version: string): ItemKey => ({
  pk: `watch#${endpoint}#${environment}`,
  sk: version,
});

export function getWatch(control: Table, place: Place, version: string): Promise<StoredWatch | undefined> {
  return control.get(keyOf(place, version));
}

/** Succeeds only over the revision before the watch's own. */
export function watchWrite(place: Place, version: string, stored: StoredWatch): Write {
  return { key: keyOf(place, version), body: stored, revision: stored.revision };
}
