import { listed } from "../text/format.ts";
import type { Stage } from "./policy.ts";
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

export function lacksIndependentApproval({ policy, stages, gateApprovedBy }: Release): boolean {
  return (
    (policy.gateApproval === "independent" && !gateApprovedBy) ||
    policy.stages.some(({ approval }, index) => approval === "independent" && !stages[index]?.approvedBy)
  );
}

/** Whether a release waits for something that neither time nor traffic will bring. */
export function needsPerson({
  hold,
  paused,
  endedAt,
}: Pick<Release, "hold" | "paused" | "endedAt">): boolean {
  return !endedAt && (paused || ["approval", "review", "budget"].includes(hold?.waitingFor ?? ""));
}
