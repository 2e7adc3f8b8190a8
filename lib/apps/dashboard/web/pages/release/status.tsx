import type { VNode } from "preact";
import { groupChecks, reasonsBesideTable } from "../../../../../core/release/check-table.ts";
import type { Hold, ReleaseState } from "../../../../../core/release/release.ts";
import { needsPerson } from "../../../../../core/release/stage.ts";
import type { ReleaseView } from "../../../../../services/control/allowed-actions.ts";
import { Badge, toneOf } from "../../parts/badge.tsx";
import { Notice, Section } from "../../parts/layout.tsx";
import { LINK } from "../../state/places.ts";
import { Timeline } from "./timeline.tsx";
import { Unblock } from "./unblock.tsx";

const HEADLINE: Record<Hold["waitingFor"] | ReleaseState, string> = {
  time: "Waiting for this stage's time to pass",
  requests: "Waiting for more requests",
  proof: "Waiting for proof",
  evidence: "Waiting for evidence",
  split: "Held, because traffic is not split as it should be",
  resume: "Waiting to be resumed",
  window: "Waiting for a release window",
  review: "Its answers are worse, or nothing can tell",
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

/** The analysis's own words, less those that the table of guardrails has while the release runs. */
export function Status({ release }: { release: ReleaseView }): VNode {
  const { id, state, hold, paused, endedAt, forecast, allowedActions } = release;
  const isNeeded = needsPerson(release);
  return (
    <Section
      title={endedAt ? "How it ended" : "What it needs from you"}
      about={!endedAt && !isNeeded && ["Nothing right now.", ...(forecast?.sentences ?? [])].join(" ")}
    >
      <Notice tone={isNeeded ? "warn" : toneOf(release)}>
        <h3>{HEADLINE[paused ? "resume" : (hold?.waitingFor ?? state)]}</h3>
        {(endedAt ? release.reasons : reasonsBesideTable(release)).map((reason) => (
          <p key={reason}>{reason}</p>
        ))}
        {!endedAt && (
          <div class="row actions">
            {allowedActions.includes("review") && (
              <a class="button" href={LINK.review(id)}>
                Review answers
              </a>
            )}
            <Unblock release={release} />
          </div>
        )}
      </Notice>
      {groupChecks(release).map(({ answer, tone, names }) => (
        <p key={answer} class="quiet">
          <Badge tone={tone ?? "idle"}>{answer}</Badge> {names}
        </p>
      ))}
      <Timeline release={release} />
    </Section>
  );
}
