import type { VNode } from "preact";
import { lacksIndependentApproval } from "../../../../../core/release/commands.ts";
import type { Release } from "../../../../../core/release/release.ts";
import { currentStage, describeStage } from "../../../../../core/release/transitions.ts";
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
  const { id, endpoint, candidate, paused, stages, policy, author } = release;
  const name = `${endpoint} ${candidate.version}`;
  const path = `/v1/releases/${id}`;
  const stage = currentStage(release);
  const isAuthor = key.name === author;
  const approval = stage ? stage.approval : policy.gateApproval;
  const approvedBy = stage ? stages.at(-1)?.approvedBy : release.gateApprovedBy;
  const acceptsChanges = release.state === "shadow" && release.quality?.needsReview;
  const canApprove =
    release.hold?.toAccept || acceptsChanges
      ? !(isAuthor && release.hasMinimum)
      : approval && !approvedBy && !(approval === "independent" && isAuthor);
  const canPromote =
    !(isAuthor && lacksIndependentApproval(release)) && (!release.hasMinimum || key.role === "admin");
  return (
    <>
      {canApprove && (
        <Command
          key={stages.length}
          label="Approve"
          icon="check"
          look="primary"
          question={`Approve ${name}?`}
          effect={`${acceptsChanges ? "This accepts its changed answers. " : ""}It leaves ${stage ? describeStage(stage) : "the eval gate"} as soon as the evidence allows.`}
          path={`${path}/approve`}
        />
      )}
      {paused ? (
        <Command
          key="resume"
          label="Resume"
          icon="play"
          question={`Resume ${name}?`}
          effect="It moves on when the evidence allows."
          path={`${path}/resume`}
        />
      ) : (
        <Command
          key="pause"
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
