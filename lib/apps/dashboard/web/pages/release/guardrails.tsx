import type { VNode } from "preact";
import { useRef } from "preact/hooks";
import type { Verdict } from "../../../../../core/analysis/verdict.ts";
import type { AnalysisRecord } from "../../../../../core/release/analysis-record.ts";
import type { Release } from "../../../../../core/release/release.ts";
import { Badge } from "../../parts/badge.tsx";
import { Empty, Section } from "../../parts/layout.tsx";
import { Loaded } from "../../parts/loaded.tsx";
import { lookOfMetric } from "../../parts/metric.ts";
import type { Page } from "../../state/api.ts";
import { useSession } from "../../state/session.ts";
import { type Loading, useLoad } from "../../state/use-load.ts";
import { Legend, Plot, pointsOf } from "./plot.tsx";

function rankOf({ verdict, estimate, waived }: Verdict): number {
  return [verdict === "harm", estimate, !waived, true].findIndex(Boolean);
}

export function Guardrails({ release, everyMs }: { release: Release; everyMs?: number }): VNode {
  const looks = useAnalyses(release.id, everyMs);
  // While it runs, the plots keep their places. Once it has ended, what ended it comes first, then what moved.
  const verdicts = release.endedAt
    ? release.verdicts.toSorted((a, b) => rankOf(a) - rankOf(b))
    : release.verdicts;
  return (
    <Section
      title="Guardrails"
      about="Candidate minus stable. An interval wholly past the tolerance rolls back; promotion needs it wholly inside."
      aside={verdicts.length > 0 && <Legend />}
    >
      {verdicts.length === 0 ? (
        <Empty>
          {release.endedAt
            ? "This release ended before any traffic was judged."
            : "The guardrails are judged once the candidate gets traffic."}
        </Empty>
      ) : (
        <Loaded from={looks}>
          {(all) => (
            <div class="tiles">
              {verdicts.map((verdict) => (
                <Guardrail key={verdict.id} verdict={verdict} looks={all} />
              ))}
            </div>
          )}
        </Loaded>
      )}
    </Section>
  );
}

/** Looks are only ever added at the end, so a refresh reads the last page and no more. */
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

function Guardrail({ verdict, looks }: { verdict: Verdict; looks: AnalysisRecord[] }): VNode {
  const { metric, category, kind, worse, sentence } = verdict;
  const { label, unit } = lookOfMetric(metric);
  const points = pointsOf(verdict, looks);
  const limit = kind === "envelope" ? `, ${worse === "higher" ? "upper" : "lower"} limit` : "";
  return (
    <article class="card padded stack close">
      <div class="row spread">
        <h3>
          {label}
          {category && ` in ${category}`}
          {limit}
        </h3>
        <VerdictBadge verdict={verdict} />
      </div>
      {points.length > 0 && <Plot verdict={verdict} points={points} unit={unit} />}
      <p class="quiet small">{sentence}</p>
    </article>
  );
}

function VerdictBadge({ verdict: { verdict, waived, watched } }: { verdict: Verdict }): VNode {
  if (verdict === "harm") return <Badge tone="bad">Harm shown</Badge>;
  if (verdict === "within") return <Badge tone="good">Within</Badge>;
  return waived ? (
    <Badge tone="idle">{watched ? "Watched" : "Not judged"}</Badge>
  ) : (
    <Badge tone="idle" icon="clock">
      Undecided
    </Badge>
  );
}
