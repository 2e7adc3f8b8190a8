import type { AuditDraft } from "../../core/audit/entry.ts";
import type { VersionSummary } from "../../core/bundle/summary.ts";
import { untilWritten } from "../../core/util/retry.ts";
import { auditWrites } from "./audit.ts";
import type { ItemKey, Page, PageRequest, Table } from "./table.ts";

const ALL_VERSIONS = { partition: "versions", index: "list" } as const;

function keyOf({ endpoint, version }: Pick<VersionSummary, "endpoint" | "version">): ItemKey {
  const sortable = version.replace(/\d+/g, (number) => number.padStart(9, "0"));
  return { pk: `versions#${endpoint}`, sk: sortable };
}

export function getVersion(
  control: Table,
  endpoint: string,
  version: string,
): Promise<VersionSummary | undefined> {
  return control.get(keyOf({ endpoint, version }));
}

/** Lists a bundle that is in the bucket, unless it is listed already. Returns the listing that stands. */
export function indexVersion(
  control: Table,
  summary: VersionSummary,
  entry: AuditDraft,
): Promise<VersionSummary> {
  const key = keyOf(summary);
  const indexed = { listPk: ALL_VERSIONS.partition, listSk: `${summary.endpoint} ${key.sk}` };
  return untilWritten(async () => {
    const existing = await control.get<VersionSummary>(key);
    if (existing) return existing;
    const isWritten = await control.transact([
      { key, body: summary, revision: 1, indexed },
      ...auditWrites([entry]),
    ]);
    return isWritten ? summary : undefined;
  });
}

/** Highest version first. */
export function listVersions(
  control: Table,
  endpoint: string,
  page: PageRequest,
): Promise<Page<VersionSummary>> {
  return control.page({ partition: `versions#${endpoint}`, newestFirst: true }, page);
}

/** Every published version of every endpoint, a moment behind the latest writes. */
export function allVersions(control: Table): Promise<VersionSummary[]> {
  return control.all(ALL_VERSIONS);
}

export function listAllVersions(control: Table, page: PageRequest): Promise<Page<VersionSummary>> {
  return control.page(ALL_VERSIONS, page);
}

export function allVersionsOf(control: Table, endpoint: string): Promise<VersionSummary[]> {
  return control.all({ partition: `versions#${endpoint}` });
}
