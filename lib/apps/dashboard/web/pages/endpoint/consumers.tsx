import type { VNode } from "preact";
import type { ConsumerUsage } from "../../../../../core/routing/usage.ts";
import { formatNumber } from "../../../../../core/text/format.ts";
import { Section } from "../../parts/layout.tsx";
import { Loaded } from "../../parts/loaded.tsx";
import { Table } from "../../parts/table.tsx";
import { Time } from "../../parts/time.tsx";
import type { Place } from "../../state/places.ts";
import { useUsage } from "../../state/use-endpoint.ts";

export function Consumers({ view }: { view: Place }): VNode {
  const usage = useUsage(view);
  return (
    <Section title="Consumers by version" about="The last 30 days. Counts are rough.">
      <Loaded from={usage}>{(rows) => <UsageTable endpoint={view.endpoint} rows={rows} />}</Loaded>
    </Section>
  );
}

function UsageTable({ endpoint, rows }: { endpoint: string; rows: ConsumerUsage[] }): VNode {
  return (
    <Table
      rows={rows.toSorted(
        (a, b) => b.version.localeCompare(a.version, "en", { numeric: true }) || b.calls - a.calls,
      )}
      empty="No calls in the last 30 days."
      columns={{
        Version: ({ version }) => <strong>{version}</strong>,
        Consumer: ({ consumer }) => consumer,
        "Asks for": ({ asked }) => <code>{asked ? `${endpoint}@${asked}` : endpoint}</code>,
        Calls: ({ calls }) => formatNumber(calls),
        "Last call": ({ lastCalledAt }) => <Time at={lastCalledAt} />,
      }}
    />
  );
}
