import type { AnalysisRecord } from "../../core/release/analysis-record.ts";
import type { Progress } from "../../core/release/progress.ts";
import type { ItemKey, Page, PageRequest, Table, Write } from "./table.ts";

const keyOf = (releaseId: string): ItemKey => ({ pk: `release#${releaseId}`, sk: "progress" });

export function getProgress(control: Table, releaseId: string): Promise<Progress | undefined> {
  return control.get(keyOf(releaseId));
}

export function progressWrite(releaseId: string, progress: Progress): Write {
  return { key: keyOf(releaseId), body: progress };
}

/** A later analysis in the same slot replaces the earlier one. */
export function analysisWrite(releaseId: string, slot: number, analysis: AnalysisRecord): Write {
  return { key: { pk: `looks#${releaseId}`, sk: String(slot).padStart(6, "0") }, body: analysis };
}

/** Oldest first. */
export function listLooks(
  control: Table,
  releaseId: string,
  page: PageRequest,
): Promise<Page<AnalysisRecord>> {
  return control.page({ partition: `looks#${releaseId}` }, page);
}
