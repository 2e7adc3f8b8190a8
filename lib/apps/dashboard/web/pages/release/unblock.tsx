import type { VNode } from "preact";
import { acceptsWorse, openFindingsOf } from "../../../../../core/release/findings.ts";
import { LIMIT_OF, limitsReached } from "../../../../../core/release/limits.ts";
import { describePlace } from "../../../../../core/release/stage.ts";
import type { ReleaseView } from "../../../../../services/control/allowed-actions.ts";
import { Command } from "../../parts/command.tsx";

/** The commands that end a wait for a person, as far as this key could carry them out. */
export function Unblock({ release }: { release: ReleaseView }): VNode {
  const { id, endpoint, candidate, stages, policy, checks = [], spend, allowedActions } = release;
  const name = `${endpoint} ${candidate.version}`;
  const path = `/v1/releases/${id}`;
  const findings = openFindingsOf(release);
  const limits = limitsReached(policy, spend).map((kind) => LIMIT_OF[kind]);
  return (
    <>
      {allowedActions.includes("approve") && (
        <Command
          key={stages.length}
          label="Approve"
          icon="check"
          look="primary"
          question={`Approve ${name}?`}
          effect={`${findings.length > 0 ? "This accepts what it has found. " : ""}It leaves ${describePlace(release)} as soon as the evidence allows.`}
          path={`${path}/approve`}
          body={{ seen: findings.map((finding) => finding.id) }}
          fields={
            acceptsWorse(release) ? (
              <label class="row">
                <input type="checkbox" required /> I accept that callers get worse answers.
              </label>
            ) : undefined
          }
        />
      )}
      {allowedActions.includes("raise") &&
        checks.some(({ reasons }) => reasons.some(({ code }) => code === "limit_reached")) && (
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
      {allowedActions.includes("resume") && (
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
