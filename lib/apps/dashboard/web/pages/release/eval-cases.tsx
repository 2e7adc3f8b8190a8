import type { VNode } from "preact";
import type { CaseAnswer, EvalCase, SuiteReport } from "../../../../../core/evals/report.ts";
import { formatCount } from "../../../../../core/text/format.ts";
import { Badge } from "../../parts/badge.tsx";
import { Fold } from "../../parts/fold.tsx";
import { Loaded, More } from "../../parts/loaded.tsx";
import { type Side, SideBySide } from "../../parts/side-by-side.tsx";
import { useList } from "../../state/use-pages.ts";

interface CasesProps {
  releaseId: string;
  /** The suite's place in the report. */
  index: number;
  suite: SuiteReport;
}

export function EvalCases({
  releaseId,
  index,
  suite: { failing, failingCount, progress },
}: CasesProps): VNode {
  return (
    <>
      {failingCount > 0 && (
        <Fold
          look="card"
          summary={`${formatCount(failingCount, "failing case")}${failing.length < failingCount ? `: the first ${failing.length}` : ""}`}
        >
          {() => failing.map((each) => <Case key={each.id} result={each} />)}
        </Fold>
      )}
      <Fold look="card" summary={`Every case (${progress.done})`}>
        {() => <AllCases key={progress.done} releaseId={releaseId} index={index} />}
      </Fold>
    </>
  );
}

function AllCases({ releaseId, index }: Omit<CasesProps, "suite">): VNode {
  const cases = useList<EvalCase>(`/v1/releases/${releaseId}/eval/cases`, { suite: index });
  return (
    <>
      <Loaded from={cases}>{(all) => all.map((each) => <Case key={each.id} result={each} />)}</Loaded>
      {cases.showMore && (
        <article class="stack">
          <More of={cases} />
        </article>
      )}
    </>
  );
}

function Case({ result: { id, category, input, stable, candidate } }: { result: EvalCase }): VNode {
  const sideOf = (name: string, { runs, passed, output, faults }: CaseAnswer): Side => ({
    title: (
      <>
        {name}{" "}
        <span class="quiet">
          passed {passed} of {formatCount(runs, "run")}
        </span>
      </>
    ),
    text: output || "(no text)",
    notes: faults,
  });
  const isRegression = stable && stable.passed / stable.runs > candidate.passed / candidate.runs;
  return (
    <article class="stack close">
      <div class="row">
        <h3>{id}</h3>
        <span class="quiet">{category}</span>
        {candidate.passed === candidate.runs ? (
          <Badge tone="good">Passes</Badge>
        ) : (
          <Badge tone="bad">{isRegression ? "Regression" : "Fails"}</Badge>
        )}
      </div>
      <pre>{input}</pre>
      <SideBySide left={stable && sideOf("Stable", stable)} right={sideOf("Candidate", candidate)} />
    </article>
  );
}
