import type { VNode } from "preact";
import type { Release } from "../../../../../core/release/release.ts";
import type { ReleaseView } from "../../../../../services/control/allowed-actions.ts";
import { Command } from "../../parts/command.tsx";
import { RollbackPreview } from "../../parts/rollback-preview.tsx";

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
export function ReleaseCommands({ release }: { release: ReleaseView }): VNode {
  const { id, endpoint, candidate, allowedActions } = release;
  const name = `${endpoint} ${candidate.version}`;
  const path = `/v1/releases/${id}`;
  return (
    <>
      {allowedActions.includes("pause") && (
        <Command
          label="Pause"
          icon="pause"
          question={`Pause ${name}?`}
          effect="Its share stays where it is. The guardrails and the deadline go on running."
          path={`${path}/pause`}
        />
      )}
      {allowedActions.includes("promote") && (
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
