import type { LookRecord } from "../../core/release/analysis-record.ts";
import type { Progress } from "../../core/release/progress.ts";
import type { ItemKey, Page, PageRequest, Table, Write } from "./table.ts";

const keyOf = (releaseId: string): ItemKey => ({ pk: `release#${releaseId}`, sk: "progress" });

export function getProgress(control: Table, releaseId: string): Promise<Progress | undefined> {
  return control.get(keyOf(releaseId));
}

export function progressWrite(releaseId: string, progress: Progress): Write {
  return { key: keyOf(releaseId), body: progress };
}

/** A later look in the same slot replaces the earlier one. */
export function lookWrite(releaseId: string, slot: number, look: LookRecord): Write {
  return { key: { pk: `looks#${releaseId}`, sk: String(slot).padStart(6, "0") }, body: look };
}

/** Oldest first. */
export function listLooks(control: Table, releaseId: string, page: PageRequest): Promise<Page<LookRecord>> {
  return control.page({ partition: `looks#${releaseId}` }, page);
}
