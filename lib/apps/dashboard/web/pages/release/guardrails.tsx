import type { VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import { guardrailRows, TONE_OF_FINDING } from "../../../../../core/analysis/guardrail-table.ts";
import type { AnalysisRecord } from "../../../../../core/release/analysis-record.ts";
import type { Release } from "../../../../../core/release/release.ts";
import { Badge } from "../../parts/badge.tsx";
import { Empty } from "../../parts/layout.tsx";
import { Loaded } from "../../parts/loaded.tsx";
import { Table } from "../../parts/table.tsx";
import type { Page } from "../../state/api.ts";
import { useSession } from "../../state/session.ts";
import { type Loading, useLoad } from "../../state/use-load.ts";
import { Legend, Plot, pointsOf } from "./plot.tsx";

/** One table with the worst first, and a plot of the worst or of the one that is chosen. */
export function Guardrails({ release, everyMs }: { release: Release; everyMs?: number }): VNode {
  const analyses = useAnalyses(release.id, everyMs);
  const [chosen, choose] = useState<string>();
  const rows = guardrailRows(release.verdicts);
  const plotted = rows.find(({ source }) => source.id === chosen) ?? rows[0];
  if (!plotted)
    return (
      <Empty>
        {release.endedAt ? "No traffic was analysed." : "The guardrails are analysed once there is traffic."}
      </Empty>
    );

  const points = pointsOf(plotted.source, analyses.loaded?.value ?? []);
  return (
    <div class="guardrails">
      <Table
        rows={rows}
        columns={{
          Guardrail: (row) => (
            <button
              type="button"
              class="link"
              aria-pressed={row === plotted}
              onClick={() => choose(row.source.id)}
            >
              {row.label}
            </button>
          ),
          Stable: ({ stable }) => stable && <span class="whole">{stable}</span>,
          Candidate: ({ candidate }) => candidate && <span class="whole">{candidate}</span>,
          Change: ({ change, bound }) =>
            (change ?? bound) && (
              <>
                <span class="whole">{change}</span> <span class="quiet small whole">{bound}</span>
              </>
            ),
          Limit: ({ limit }) => limit && <span class="whole">{limit}</span>,
          Verdict: ({ finding, verdict }) => (
            <Badge tone={TONE_OF_FINDING[finding] ?? "idle"} icon={finding === "open" ? "clock" : undefined}>
              {verdict}
            </Badge>
          ),
        }}
      />
      <aside class="card padded stack close" aria-label="Plot">
        <h3>{plotted.label}</h3>
        <Loaded from={analyses}>
          {() =>
            points.length > 0 && (
              <>
                <Plot verdict={plotted.source} points={points} unit={plotted.unit} />
                <Legend />
              </>
            )
          }
        </Loaded>
        <p class="quiet small">{plotted.source.sentence}</p>
      </aside>
    </div>
  );
}

/** Analyses are only ever added at the end, so a refresh reads the last page and no more. */
function useAnalyses(id: string, everyMs?: number): Loading<AnalysisRecord[]> {
  const { api } = useSession();
  const settled = useRef<Page<AnalysisRecord>>({ items: [] });
  const load = async (): Promise<AnalysisRecord[]> => {
    let { items, nextCursor: cursor } = settled.current;
    for (;;) {
      const page: Page<AnalysisRecord> = await api.get(`/v1/releases/${id}/looks`, { limit: 100, cursor });
      items = [...items, ...page.items];
      if (!page.nextCursor) return items;
      cursor = page.nextCursor;
      settled.current = { items, nextCursor: cursor };
    }
  };
  return useLoad(id, load, everyMs);
}
