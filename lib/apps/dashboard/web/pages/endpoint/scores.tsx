import type { VNode } from "preact";
import type { EvalScore } from "../../../../../core/evals/report.ts";
import { percent } from "../../../../../core/evals/wording.ts";
import { GateBadge } from "../../parts/badge.tsx";
import { Section } from "../../parts/layout.tsx";
import { Loaded, More } from "../../parts/loaded.tsx";
import { Table } from "../../parts/table.tsx";
import { Time } from "../../parts/time.tsx";
import { LINK, type Place } from "../../state/places.ts";
import { useList } from "../../state/use-pages.ts";

/** The bars stand one under the other, newest first, so that a slow decay shows as a slope. */
export function Scores({ view: { endpoint, environment } }: { view: Place }): VNode {
  const scores = useList<EvalScore>(`/v1/endpoints/${endpoint}/evals`, { environment, limit: 15 });
  return (
    <Section
      title="Eval scores"
      about="Each version on its own suite. Scores compare only while the suite is the same."
    >
      <Loaded from={scores}>
        {(all) => (
          <Table
            rows={all.map((score, index) => ({
              ...score,
              isNewSuite: (all[index + 1] ?? score).suiteDigest !== score.suiteDigest,
            }))}
            empty={
              <>
                No suite has run. Add <code>eval</code> to the bundle, and it gates each release.
              </>
            }
            columns={{
              Version: ({ kind, runId, version }) =>
                kind === "release" ? (
                  <a href={LINK.release(runId)}>{version}</a>
                ) : (
                  <>
                    {version} <span class="quiet">on schedule</span>
                  </>
                ),
              "Pass rate": ({ rate }) => (
                <div class="row share">
                  <progress class="wide" value={rate} aria-label="Pass rate" />
                  {percent(rate)}
                </div>
              ),
              Cases: ({ cases, isNewSuite }) => (
                <>
                  {cases} {isNewSuite && <span class="quiet">suite changed</span>}
                </>
              ),
              Gate: ({ verdict }) => <GateBadge verdict={verdict} />,
              When: ({ at }) => <Time at={at} />,
            }}
          />
        )}
      </Loaded>
      <More of={scores} />
    </Section>
  );
}
