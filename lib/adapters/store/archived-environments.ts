import type { AuditDraft } from "../../core/audit/entry.ts";
import { untilWritten } from "../../core/util/retry.ts";
import { auditWrites } from "./audit.ts";
import type { Table } from "./table.ts";

interface Stored {
  revision: number;
  names: string[];
}

const KEY = { pk: "environments", sk: "archived" };

export async function archivedEnvironments(control: Table): Promise<string[]> {
  return (await control.get<Stored>(KEY))?.names ?? [];
}

/** If that is so already, nothing is written. */
export async function setArchived(
  control: Table,
  name: string,
  isArchived: boolean,
  entry: AuditDraft,
): Promise<void> {
  await untilWritten(async () => {
    const before = (await control.get<Stored>(KEY)) ?? { revision: 0, names: [] as string[] };
    if (before.names.includes(name) === isArchived) return true;
    const names = isArchived ? [...before.names, name] : before.names.filter((each) => each !== name);
    const revision = before.revision + 1;
    const write = { key: KEY, body: { revision, names }, revision };
    return (await control.transact([write, ...auditWrites([entry])])) || undefined;
  });
}
