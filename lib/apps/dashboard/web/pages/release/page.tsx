import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { guardrailRows, summaryOf } from "../../../../../core/analysis/guardrail-table.ts";
import type { AuditEntry } from "../../../../../core/audit/entry.ts";
import { spendText } from "../../../../../core/release/limits.ts";
import type { Release } from "../../../../../core/release/release.ts";
import { needsPerson } from "../../../../../core/release/stage.ts";
import { SECOND_MS } from "../../../../../core/util/time.ts";
import type { ReleaseView } from "../../../../../services/control/allowed-actions.ts";
import { AuditTable } from "../../parts/audit.tsx";
import { Badge, StateBadge } from "../../parts/badge.tsx";
import { Changes } from "../../parts/changes.tsx";
import { Empty, Notice, PageHead, Section } from "../../parts/layout.tsx";
import { Loaded } from "../../parts/loaded.tsx";
import { Provenance } from "../../parts/provenance.tsx";
import { Time } from "../../parts/time.tsx";
import { LINK } from "../../state/places.ts";
import { useSession } from "../../state/session.ts";
import { useBundle } from "../../state/use-bundle.ts";
import { useLoad } from "../../state/use-load.ts";
import { ReleaseCommands } from "./commands.tsx";
import { Evals } from "./evals.tsx";
import { Examples } from "./examples.tsx";
import { Guardrails } from "./guardrails.tsx";
import { ReviewPage } from "./review.tsx";
import { Status } from "./status.tsx";

const REFRESH_MS = 2 * SECOND_MS;

export function ReleasePage({ id, isReview }: { id: string; isReview: boolean }): VNode {
  const { api } = useSession();
  const [hasEnded, setHasEnded] = useState(false);
  const load = async (): Promise<ReleaseView> => {
    const release = await api.get<ReleaseView>(`/v1/releases/${id}`);
    setHasEnded(release.endedAt !== undefined);
    return release;
  };
  const loading = useLoad(id, load, hasEnded ? undefined : REFRESH_MS);
  const View = isReview ? ReviewPage : ReleaseDetail;
  return <Loaded from={loading}>{(release) => <View release={release} />}</Loaded>;
}

function ReleaseDetail({ release }: { release: ReleaseView }): VNode {
  const { endpoint, environment, baseline, candidate, author, policy, startedAt, deadlineAt, endedAt } =
    release;

  const everyMs = endedAt ? undefined : Math.max(REFRESH_MS, Math.min(policy.lookSeconds, 10) * SECOND_MS);
  return (
    <>
      <PageHead
        title={
          baseline
            ? `${endpoint} ${baseline.version} → ${candidate.version}`
            : `${endpoint} ${candidate.version}`
        }
        trail={[
          ["Overview", LINK.overview],
          [`${endpoint} in ${environment}`, LINK.endpoint(release)],
        ]}
        badge={
          <span role="status" class="row">
            {" "}
            <StateBadge release={release} />
            {needsPerson(release) && <Badge tone="warn">Needs you</Badge>}
          </span>
        }
        actions={
          endedAt ? (
            <a href={LINK.endpoint(release, "changelog")}>Changelog</a>
          ) : (
            <ReleaseCommands release={release} />
          )
        }
      >
        Started by {author} <Time at={startedAt} /> · {release.policyName ?? `${policy.preset}-based`} policy
        · {endedAt ? "ended" : "deadline"} <Time at={endedAt ?? deadlineAt} />
      </PageHead>
      <WhatChanged release={release} />
      <Comparison release={release} everyMs={everyMs} />
      <Status release={release} />
      <Evals release={release} />
      {/* They say whose answer is whose, which a reviewer must not know. */}
      {policy.keepTextDays && !(release.quality?.needsReview && !endedAt) && <Examples release={release} />}
      <Trail release={release} everyMs={everyMs} />
    </>
  );
}

function WhatChanged({ release }: { release: Release }): VNode {
  const { baseline, candidate } = release;
  const published = useBundle(release, candidate.version).loaded?.value;
  return (
    <Section
      title="What changed"
      about={published && <Provenance of={published} />}
      aside={<a href={LINK.version(release, candidate.version)}>The whole bundle</a>}
    >
      {baseline ? (
        <Changes place={release} from={baseline.version} to={candidate.version} />
      ) : (
        <Empty>It is the first version here.</Empty>
      )}
    </Section>
  );
}

function Comparison({ release, everyMs }: { release: Release; everyMs?: number }): VNode {
  const { baseline, verdicts, goal, contentChecks = [], spend } = release;
  return (
    <Section
      title="Is it better or worse?"
      about={baseline ? summaryOf(guardrailRows(verdicts)) : "There is no earlier version to compare with."}
    >
      {goal && (
        <Notice tone={goal.status === "better" ? "good" : goal.status === "unknown" ? "busy" : "warn"}>
          <p>{goal.sentence}</p>
        </Notice>
      )}
      {baseline && <Guardrails release={release} everyMs={everyMs} />}
      <div>
        {[...contentChecks, ...spendText(spend)].map((line) => (
          <p key={line} class="quiet">
            {line}
          </p>
        ))}
      </div>
    </Section>
  );
}

function Trail({ release: { id }, everyMs }: { release: Release; everyMs?: number }): VNode {
  const { api } = useSession();
  const entries = useLoad(id, () => api.all<AuditEntry>(`/v1/releases/${id}/audit`), everyMs);
  return (
    <Section title="Audit trail">
      <Loaded from={entries}>{(all) => <AuditTable entries={all} />}</Loaded>
    </Section>
  );
}
