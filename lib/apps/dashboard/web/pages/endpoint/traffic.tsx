import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { formatCount } from "../../../../../core/text/format.ts";
import type { Traffic } from "../../../../../core/traffic/report.ts";
import { TRENDS, type Trend, trendText } from "../../../../../core/traffic/trends.ts";
import { Choice, Section } from "../../parts/layout.tsx";
import { Loaded } from "../../parts/loaded.tsx";
import { Table } from "../../parts/table.tsx";
import { HealthBadge, TrendPlot } from "../../parts/trend.tsx";
import type { Place } from "../../state/places.ts";
import { useSession } from "../../state/session.ts";
import { useLoad } from "../../state/use-load.ts";

const REFRESH_MS = 10_000;

export function RecentTraffic({ view: { endpoint, environment } }: { view: Place }): VNode {
  const { api } = useSession();
  const [span, setSpan] = useState("hour");
  const traffic = useLoad(
    span,
    () => api.get<Traffic>(`/v1/endpoints/${endpoint}/traffic`, { environment, span }),
    REFRESH_MS,
  );
  return (
    <Section
      title="Traffic"
      about={`Estimated from ${formatCount(traffic.loaded?.value.total.samples ?? 0, "sampled response")}.`}
      aside={<Choice label="The last" value={span} options={["hour", "day"]} onChange={setSpan} />}
    >
      <Loaded from={traffic}>{(loaded) => <Figures traffic={loaded} />}</Loaded>
    </Section>
  );
}

function Figures({ traffic }: { traffic: Traffic }): VNode {
  const trends = Object.values<Trend>(TRENDS);
  return (
    <>
      <div class="row">
        <HealthBadge health={traffic.health} />
        <span>{traffic.reason}</span>
      </div>
      <div class="tiles">
        {trends.map((trend) => (
          <div key={trend.label} class="card padded stack close">
            <h3 class="quiet">{trend.label}</h3>
            <p class="figure">{trendText(trend, traffic.total) ?? <span class="quiet">No data</span>}</p>
            <TrendPlot trend={trend} traffic={traffic} tone={trend === TRENDS.errors ? "bad" : "busy"} />
          </div>
        ))}
      </div>
      {traffic.versions.length > 0 && (
        <Table
          rows={traffic.versions}
          columns={{
            Version: ({ version }) => <strong>{version}</strong>,
            ...Object.fromEntries(
              trends.map((trend) => [trend.label, (figures: Traffic["total"]) => trendText(trend, figures)]),
            ),
          }}
        />
      )}
    </>
  );
}
