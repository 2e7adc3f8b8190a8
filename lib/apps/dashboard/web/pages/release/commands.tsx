import type { VNode } from "preact";
import type { Release } from "../../../../../core/release/release.ts";
import { lacksIndependentApproval } from "../../../../../core/release/stage.ts";
import { Command } from "../../parts/command.tsx";
import { RollbackPreview } from "../../parts/rollback-preview.tsx";
import { useSession } from "../../state/session.ts";

export function RollBackRelease({ release }: { release: Omit<Release, "verdicts"> }): VNode {
  const { id, endpoint, environment, candidate, baseline } = release;
  return (
    <Command
      label="Roll back"
      icon="undo"
      look="danger"
      question={`Roll back ${endpoint} ${candidate.version}?`}
      effect={
        baseline
          ? `Within 5 seconds, ${candidate.version} serves no request in ${environment}. The release ends.`
          : "The release ends, and nothing goes live."
      }
      preview={baseline && <RollbackPreview place={release} version={candidate.version} />}
      path={`/v1/releases/${id}/rollback`}
    />
  );
}

/** The commands that fit a running release, and that this key could carry out. */
export function ReleaseCommands({ release }: { release: Release }): VNode {
  const { key } = useSession();
  const { id, endpoint, candidate, paused, author } = release;
  const name = `${endpoint} ${candidate.version}`;
  const path = `/v1/releases/${id}`;
  const isAuthor = key.name === author;
  const canPromote =
    !(isAuthor && lacksIndependentApproval(release)) && (!release.hasMinimum || key.role === "admin");
  return (
    <>
      {!paused && (
        <Command
          label="Pause"
          icon="pause"
          question={`Pause ${name}?`}
          effect="Its share stays where it is. The guardrails and the deadline go on running."
          path={`${path}/pause`}
        />
      )}
      {canPromote && (
        <Command
          label="Promote"
          icon="steps"
          question={`Promote ${name} now?`}
          effect="It becomes stable at once, whatever the evidence. The audit trail marks this as forced."
          path={`${path}/promote`}
        />
      )}
      <RollBackRelease release={release} />
    </>
  );
}
