import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { AuditEntry } from "../../../../../core/audit/entry.ts";
import { spendText } from "../../../../../core/release/content-checks.ts";
import type { Hold, Release, ReleaseState } from "../../../../../core/release/release.ts";
import { SECOND_MS } from "../../../../../core/util/time.ts";
import { AuditTable } from "../../parts/audit.tsx";
import { StateBadge, toneOf } from "../../parts/badge.tsx";
import { Notice, PageHead, Section } from "../../parts/layout.tsx";
import { Loaded } from "../../parts/loaded.tsx";
import { Time } from "../../parts/time.tsx";
import { LINK } from "../../state/places.ts";
import { useSession } from "../../state/session.ts";
import { useLoad } from "../../state/use-load.ts";
import { ReleaseCommands } from "./commands.tsx";
import { Evals } from "./evals.tsx";
import { Examples } from "./examples.tsx";
import { Guardrails } from "./guardrails.tsx";
import { Review } from "./review.tsx";
import { Timeline } from "./timeline.tsx";

const REFRESH_MS = 2 * SECOND_MS;

export function ReleasePage({ id }: { id: string }): VNode {
  const { api } = useSession();
  const [hasEnded, setHasEnded] = useState(false);
  const load = async (): Promise<Release> => {
    const release = await api.get<Release>(`/v1/releases/${id}`);
    setHasEnded(release.endedAt !== undefined);
    return release;
  };
  const loading = useLoad(id, load, hasEnded ? undefined : REFRESH_MS);
  return <Loaded from={loading}>{(release) => <ReleaseView release={release} />}</Loaded>;
}

function ReleaseView({ release }: { release: Release }): VNode {
  const { endpoint, environment, baseline, candidate, author, policy, startedAt, deadlineAt, endedAt } =
    release;
  const isAtGate = release.stages.length === 0;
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
          <span role="status">
            <StateBadge release={release} />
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
      <div class="stack">
        <Timeline release={release} />
        <Status release={release} />
      </div>
      {release.state === "shadow" && policy.keepTextDays && <Review release={release} />}
      <ContentChecks release={release} />
      {baseline && !isAtGate && <Guardrails release={release} everyMs={everyMs} />}
      <Evals release={release} />
      {policy.keepTextDays && !release.quality?.needsReview && <Examples release={release} />}
      <Trail release={release} everyMs={everyMs} />
    </>
  );
}

const HEADLINE: Record<Hold["waitingFor"] | ReleaseState, string> = {
  time: "Waiting for this stage's time to pass",
  requests: "Waiting for more requests",
  proof: "Waiting for proof",
  evidence: "Waiting for evidence",
  split: "Held, because traffic is not split as it should be",
  resume: "Waiting to be resumed",
  window: "Waiting for a release window",
  review: "Its answers have changed, and need a review",
  budget: "Held at a limit on its own model calls",
  suspension: "Out of traffic after a burst of 429s",
  goal: "Waiting for the experiment's result",
  approval: "Waiting for an approval",
  endpoint: "Held, because the endpoint is disabled or in a brownout",
  evaluating: "Running the eval gate",
  shadow: "Moved on to shadow",
  canary: "Moved on to a new share",
  baking: "Moved on to baking",
  promoted: "Why it was promoted",
  rejected: "Why it was rejected",
  rolled_back: "Why it was rolled back",
  inconclusive: "Why it is inconclusive",
};

/** The analysis's own words, less those that each guardrail's plot has under it while the release runs. */
function Status({ release }: { release: Release }): VNode {
  const { state, hold, paused, reasons, verdicts, endedAt } = release;
  const needsPerson = paused || ["approval", "review", "budget"].includes(hold?.waitingFor ?? "");
  const shown = endedAt
    ? reasons
    : reasons.filter((reason) => !verdicts.some(({ sentence }) => sentence === reason));
  return (
    <Notice tone={needsPerson ? "warn" : toneOf(release)}>
      <h2>{HEADLINE[paused ? "resume" : (hold?.waitingFor ?? state)]}</h2>
      {shown.map((reason) => (
        <p key={reason}>{reason}</p>
      ))}
    </Notice>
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

function ContentChecks({
  release: { contentChecks = [], forecast, spend, endedAt },
}: {
  release: Release;
}): VNode | null {
  const lines = [...contentChecks, ...((!endedAt && forecast?.sentences) || []), ...spendText(spend)];
  if (lines.length === 0) return null;
  return (
    <Section title="What checks the answers">
      <div class="card padded stack close">
        {lines.map((line) => (
          <p key={line}>{line}</p>
        ))}
      </div>
    </Section>
  );
}
