import type { AuditDraft, AuditEntry } from "../../core/audit/entry.ts";
import type { Release } from "../../core/release/release.ts";
import { idPrefixAt, sortableId } from "../../core/util/ids.ts";
import { MINUTE_MS } from "../../core/util/time.ts";
import type { Page, PageRequest, Query, Table, Write } from "./table.ts";

const partitionOf = (endpoint = ""): string => `audit#${endpoint}`;

/** The writes that go into a change's transaction: each entry, and its copy in the outbox of events. */
export function auditWrites(drafts: AuditDraft[]): Write[] {
  return drafts.flatMap((draft, index) => {
    const body: AuditEntry = { id: sortableId("evt", Date.parse(draft.at), index), ...draft };
    return [
      { key: { pk: partitionOf(draft.endpoint), sk: body.id }, body },
      { key: { pk: "outbox", sk: body.id }, body },
    ];
  });
}

/** Newest first. Only the span of the release is read; its ends are generous, because clocks differ. */
export async function listAuditOf(
  control: Table,
  release: Release,
  page: PageRequest,
): Promise<Page<AuditEntry>> {
  const { id, endpoint, startedAt, endedAt } = release;
  const from = idPrefixAt("evt", Date.parse(startedAt) - MINUTE_MS);
  const until = endedAt ? idPrefixAt("evt", Date.parse(endedAt) + MINUTE_MS) : "evt~";
  const query: Query = { partition: partitionOf(endpoint), between: [from, until], newestFirst: true };
  const found = await control.page<AuditEntry>(query, page);
  return { ...found, items: found.items.filter(({ releaseId }) => releaseId === id) };
}

/** Newest first. Without an endpoint, the entries that belong to none: keys and models. */
export function listAudit(
  control: Table,
  endpoint: string | undefined,
  page: PageRequest,
): Promise<Page<AuditEntry>> {
  return control.page({ partition: partitionOf(endpoint), newestFirst: true }, page);
}
