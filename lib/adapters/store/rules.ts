import type { AuditDraft } from "../../core/audit/entry.ts";
import type { ScopedRules } from "../../core/rules/rules.ts";
import { auditWrites } from "./audit.ts";
import type { Table } from "./table.ts";

const PARTITION = "rules";

/** The rules of every environment and endpoint. One partition, so that a release reads them in one call. */
export function allRules(control: Table): Promise<ScopedRules[]> {
  return control.all({ partition: PARTITION });
}

/** False if another write to them was under way. */
export function saveRules(control: Table, scoped: ScopedRules, entry: AuditDraft): Promise<boolean> {
  const key = { pk: PARTITION, sk: [scoped.environment, scoped.endpoint].join("#") };
  return control.transact([{ key, body: scoped }, ...auditWrites([entry])]);
}
