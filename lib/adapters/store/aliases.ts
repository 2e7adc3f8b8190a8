import type { AuditDraft } from "../../core/audit/entry.ts";
import type { Alias } from "../../core/routing/alias.ts";
import type { Place } from "../../core/routing/route.ts";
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

/** Gives an endpoint the alias, or takes it away. If that is so already, nothing is written. */
export async function setAlias(
  control: Table,
  { endpoint, environment }: Place,
  name: string,
  isSet: boolean,
  entry: AuditDraft,
): Promise<void> {
  await untilWritten(async () => {
    const before = (await getAlias(control, environment, name)) ?? { endpoints: [] as string[], revision: 0 };
    if (before.endpoints.includes(endpoint) === isSet) return true;
    const endpoints = isSet
      ? [...before.endpoints, endpoint]
      : before.endpoints.filter((each) => each !== endpoint);
    const revision = before.revision + 1;
    const write = { key: keyOf(environment, name), body: { name, endpoints, revision }, revision };
    return (await control.transact([write, ...auditWrites([entry])])) || undefined;
  });
}
