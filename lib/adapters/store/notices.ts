import type { Notice } from "../../core/notices/notices.ts";
import { DAY_MS } from "../../core/util/time.ts";
import { auditWrites } from "./audit.ts";
import type { Table } from "./table.ts";

/** Writes a notice's audit entry, and with it the receipt that keeps it from being written again. */
export async function keepNotice(control: Table, { name, entry, expiresAtMs }: Notice): Promise<void> {
  const key = { pk: `notice#${name}`, sk: "notice" };
  // A read costs a tenth of a transaction that fails.
  if (await control.get(key)) return;
  await control.transact([
    { key, body: entry.at, revision: 1, expiresAtMs: expiresAtMs + DAY_MS },
    ...auditWrites([entry]),
  ]);
}
