import { listed } from "../text/format.ts";
import type { Approval, Stage } from "./policy.ts";
import type { Release } from "./release.ts";

// Where a release stands. The dashboard imports this, so it brings no schema with it.

export function currentStage(release: Release): Stage | undefined {
  return release.policy.stages[release.stages.length - 1];
}

export function describeStage({
  phase,
  percent,
  consumers,
}: Pick<Stage, "phase" | "percent" | "consumers">): string {
  const stage = phase === "shadow" ? "shadow" : `${phase} at ${percent}%`;
  return consumers ? `${stage} of ${listed(consumers)}` : stage;
}

/** Such as `canary at 5%`. */
export function describePlace(release: Release): string {
  const stage = currentStage(release);
  return stage ? describeStage(stage) : "the eval gate";
}

/** The approval that it takes to leave the gate or the current stage, and who has given it. */
export function signOffOf(release: Release): { approval?: Approval; approvedBy?: string } {
  const stage = currentStage(release);
  return stage
    ? { approval: stage.approval, approvedBy: release.stages.at(-1)?.approvedBy }
    : { approval: release.policy.gateApproval, approvedBy: release.gateApprovedBy };
}

export function isOverdue({ deadlineAt }: Release, nowMs: number): boolean {
  return nowMs >= Date.parse(deadlineAt);
}

export function lacksIndependentApproval({ policy, stages, gateApprovedBy }: Release): boolean {
  return (
    (policy.gateApproval === "independent" && !gateApprovedBy) ||
    policy.stages.some(({ approval }, index) => approval === "independent" && !stages[index]?.approvedBy)
  );
}

/** Whether a release waits for something that neither time nor traffic will bring. */
export function needsPerson({ hold, checks, paused }: Pick<Release, "hold" | "checks" | "paused">): boolean {
  return paused || Boolean(hold && checks?.some(({ status }) => status === "needs_person"));
}
