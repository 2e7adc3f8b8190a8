import type { AuditDraft } from "../../core/audit/entry.ts";
import type { Alias } from "../../core/routing/alias.ts";
import { untilWritten } from "../../core/util/retry.ts";
import { auditWrites } from "./audit.ts";
import type { ItemKey, Table } from "./table.ts";

type Stored = Alias & { revision: number };

const keyOf = (environment: string, name: string): ItemKey => ({ pk: `aliases#${environment}`, sk: name });

export function getAlias(control: Table, environment: string, name: string): Promise<Stored | undefined> {
  return control.get(keyOf(environment, name));
}

export function allAliases(control: Table, environment: string): Promise<Alias[]> {
  return control.all({ partition: keyOf(environment, "").pk });
}

/** Writes what `change` makes of an alias. If that is nothing, nothing is written. */
export async function updateAlias(
  control: Table,
  environment: string,
  name: string,
  change: (before: Alias) => Alias | undefined,
  entry: AuditDraft,
): Promise<void> {
  await untilWritten(async () => {
    const before = (await getAlias(control, environment, name)) ?? { name, endpoints: [], revision: 0 };
    const after = change(before);
    if (!after) return true;
    const revision = before.revision + 1;
    const write = { key: keyOf(environment, name), body: { ...after, revision }, revision };
    return (await control.transact([write, ...auditWrites([entry])])) || undefined;
  });
}
