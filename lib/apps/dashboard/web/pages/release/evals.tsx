import type { VNode } from "preact";
import { titleOfSuite } from "../../../../../core/evals/plan.ts";
import type { EvalReport, Slice, SuiteReport } from "../../../../../core/evals/report.ts";
import { changeText, percent } from "../../../../../core/evals/wording.ts";
import type { Release } from "../../../../../core/release/release.ts";
import { capitalized, formatCount } from "../../../../../core/text/format.ts";
import { Badge, GateBadge } from "../../parts/badge.tsx";
import { Section } from "../../parts/layout.tsx";
import { Loaded } from "../../parts/loaded.tsx";
import { Table } from "../../parts/table.tsx";
import { unlessMissing } from "../../state/api.ts";
import { useSession } from "../../state/session.ts";
import { useLoad } from "../../state/use-load.ts";
import { EvalCases } from "./eval-cases.tsx";

const REFRESH_MS = 3000;

/** Nothing, for a release that no suite gates. */
export function Evals({ release: { id, state } }: { release: Release }): VNode {
  const { api } = useSession();
  const load = (): Promise<EvalReport | undefined> =>
    api.get<EvalReport>(`/v1/releases/${id}/eval`).catch(unlessMissing);
  const report = useLoad(id, load, state === "evaluating" ? REFRESH_MS : undefined);
  return (
    <Loaded from={report}>
      {(loaded) =>
        loaded?.suites.map((suite, index) => <Suite key={index} releaseId={id} index={index} suite={suite} />)
      }
    </Loaded>
  );
}

const WORDS_OF_FAULT: Record<Slice["faults"][number], string> = {
  below_floor: "Below the floor",
  worse_than_stable: "Worse than stable",
};

function Suite({ releaseId, index, suite }: { releaseId: string; index: number; suite: SuiteReport }): VNode {
  const { verdict, progress, overall, categories } = suite;
  return (
    <Section
      title={capitalized(titleOfSuite(suite) ?? "eval gate")}
      about={
        verdict === "running"
          ? `${progress.done} of ${formatCount(progress.total, "case")} done.`
          : "The share of cases that each version passes."
      }
      aside={<GateBadge verdict={verdict} />}
    >
      <Table
        rows={[
          { ...overall, name: <strong>All</strong> },
          ...categories.map((slice) => ({ ...slice, name: slice.category })),
        ]}
        columns={{
          Category: ({ name }) => name,
          Cases: ({ cases }) => String(cases),
          Stable: ({ stable }) => stable && percent(stable.rate),
          Candidate: ({ candidate, floor }) => (
            <>
              {percent(candidate.rate)} {floor ? <span class="quiet">floor {percent(floor)}</span> : null}
            </>
          ),
          Change: ({ change }) => change && changeText(change),
          Result: ({ faults }) =>
            faults.length > 0 ? (
              faults.map((fault) => (
                <Badge key={fault} tone="bad">
                  {WORDS_OF_FAULT[fault]}
                </Badge>
              ))
            ) : (
              <Badge tone="good">Passes</Badge>
            ),
        }}
      />
      <EvalCases releaseId={releaseId} index={index} suite={suite} />
    </Section>
  );
}
