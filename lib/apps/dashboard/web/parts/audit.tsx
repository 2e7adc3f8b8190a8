import type { VNode } from "preact";
import type { AuditEntry } from "../../../../core/audit/entry.ts";
import { Table } from "./table.tsx";
import { Time } from "./time.tsx";

export function AuditTable({ entries }: { entries: AuditEntry[] }): VNode {
  return (
    <Table
      rows={entries}
      empty="Nothing has changed yet."
      columns={{
        When: ({ at }) => <Time at={at} isExact />,
        Who: ({ actor }) => actor,
        What: ({ summary, reason }) => (
          <>
            <p>{summary}</p>
            {reason && <p class="quiet">{reason}</p>}
          </>
        ),
      }}
    />
  );
}
