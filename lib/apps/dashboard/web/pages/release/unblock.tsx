import type { VNode } from "preact";
import { LIMIT_OF, limitsReached } from "../../../../../core/release/limits.ts";
import type { Release } from "../../../../../core/release/release.ts";
import { currentStage, describeStage } from "../../../../../core/release/stage.ts";
import { Command } from "../../parts/command.tsx";
import { useSession } from "../../state/session.ts";

/** The commands that end a wait for a person, as far as this key could carry them out. */
export function Unblock({ release }: { release: Release }): VNode {
  const { key } = useSession();
  const { id, endpoint, candidate, paused, stages, policy, author, hold, spend } = release;
  const name = `${endpoint} ${candidate.version}`;
  const path = `/v1/releases/${id}`;
  const stage = currentStage(release);
  const isAuthor = key.name === author;
  const approval = stage ? stage.approval : policy.gateApproval;
  const approvedBy = stage ? stages.at(-1)?.approvedBy : release.gateApprovedBy;
  const acceptsChanges = release.state === "shadow" && release.quality?.needsReview;
  const canApprove =
    hold?.toAccept || acceptsChanges
      ? !(isAuthor && release.hasMinimum)
      : approval && !approvedBy && !(approval === "independent" && isAuthor);
  const limits = limitsReached(policy, spend).map((kind) => LIMIT_OF[kind]);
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
      {hold?.waitingFor === "budget" && (
        <Command
          label="Raise the limit"
          icon="steps"
          question={`Let ${name} make more model calls?`}
          effect="Shadow goes on until it has its proof, or reaches the new limit."
          path={`${path}/limits`}
          fields={limits.map((field) => (
            <label key={field} class="field">
              {field}, now {policy.shadow[field]}
              <input name={field} type="number" step="any" min={policy.shadow[field]} />
            </label>
          ))}
        />
      )}
      {paused && (
        <Command
          label="Resume"
          icon="play"
          question={`Resume ${name}?`}
          effect="It moves on when the evidence allows."
          path={`${path}/resume`}
        />
      )}
    </>
  );
}
