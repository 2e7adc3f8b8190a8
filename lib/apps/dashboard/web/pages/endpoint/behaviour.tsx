import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { may } from "../../../../../core/access/permissions.ts";
import type { BehaviorBaseline } from "../../../../../core/changelog/behavior-baseline.ts";
import { formatCount, formatValue } from "../../../../../core/text/format.ts";
import type { EndpointView } from "../../../../api/routes/endpoint-view.ts";
import { Badge } from "../../parts/badge.tsx";
import { Choice, Empty, Section } from "../../parts/layout.tsx";
import { Loaded } from "../../parts/loaded.tsx";
import { lookOfMetric } from "../../parts/metric.ts";
import { Table } from "../../parts/table.tsx";
import { useSession } from "../../state/session.ts";
import { useLoad } from "../../state/use-load.ts";
import { Scores } from "./scores.tsx";

interface Baselines {
  published?: BehaviorBaseline;
  live?: BehaviorBaseline;
  drifted: string[];
}

const REFRESH_MS = 60_000;

export function Behaviour({ view }: { view: EndpointView }): VNode {
  const { key } = useSession();
  return (
    <>
      {may(key, "inspect") && <Scores view={view} />}
      {view.stable ? <Watch view={view} stable={view.stable.version} /> : <Empty>Nothing is live yet.</Empty>}
    </>
  );
}

function Watch({
  view: { endpoint, environment, lines },
  stable,
}: {
  view: EndpointView;
  stable: string;
}): VNode {
  const { api } = useSession();
  const [chosen, choose] = useState<string>();
  const version = chosen ?? stable;
  const versions = Object.values(lines).map((each) => each.version);
  const envelopes = useLoad(
    version,
    () => api.get<Baselines>(`/v1/endpoints/${endpoint}/bundles/${version}/envelope`, { environment }),
    REFRESH_MS,
  );
  return (
    <Section
      title={`Behaviour baseline of ${version}`}
      about="How it was measured to behave, against sampled traffic. The sample is read every five minutes."
      aside={
        versions.length > 1 && <Choice label="Version" value={version} options={versions} onChange={choose} />
      }
    >
      <Loaded from={envelopes}>{(loaded) => <BaselineTable {...loaded} />}</Loaded>
    </Section>
  );
}

function BaselineTable({ published, live, drifted }: Baselines): VNode {
  const rows = (published?.metrics ?? []).map((metric) => {
    const { label, unit } = lookOfMetric(metric.name);
    const now = live?.metrics.find(({ name }) => name === metric.name);
    const text = (value: number | null): string => (value === null ? "no bound" : formatValue(value, unit));
    return { ...metric, label, now, text, hasDrifted: drifted.includes(metric.name) };
  });
  return (
    <Table
      rows={rows.toSorted((a, b) => Number(b.hasDrifted) - Number(a.hasDrifted))}
      empty="No release measured this version. It gets a baseline from its first few hundred sampled responses."
      columns={{
        Metric: ({ label }) => label,
        Published: ({ value, low, high, text }) => (
          <>
            {text(value)}{" "}
            <span class="quiet">
              ({text(low)} to {text(high)})
            </span>
          </>
        ),
        Live: ({ now, text }) =>
          now && (
            <>
              {text(now.value)} <span class="quiet">on {formatCount(now.samples, "response")}</span>
            </>
          ),
        Drift: ({ hasDrifted, now }) =>
          hasDrifted ? (
            <Badge tone="bad">Drifted</Badge>
          ) : (
            <span class="quiet">{now ? "None significant" : "No sample yet"}</span>
          ),
      }}
    />
  );
}
