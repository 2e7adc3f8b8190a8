import type { Decision } from "./decision.ts";
import type { Hold, Release } from "./release.ts";
import { describeWindows, isWindowOpen } from "./window.ts";

/** Where a release's eval gate stands. */
export type GateStatus =
  | { status: "passed" | "failed" | "skipped"; reasons: string[]; cases?: number }
  | { status: "running"; reasons: string[]; batches: number[]; waitSeconds: number };

/** What to do with a release that is evaluating. */
export function decideAfterGate(release: Release, gate: GateStatus, nowMs: number): Decision {
  const findings = gate.status === "running" ? {} : { gate: gate.status, evalCases: gate.cases };
  return { ...verdictAfter(release, gate, nowMs), findings };
}

function verdictAfter(release: Release, gate: GateStatus, nowMs: number): Decision {
  if (gate.status === "failed") return { action: "roll_back", reasons: gate.reasons, verdicts: [] };
  const obstacle = obstacleOf(release, gate, nowMs);
  const reasons = [...(obstacle?.reasons ?? []), ...gate.reasons];
  if (nowMs >= Date.parse(release.deadlineAt)) {
    return {
      action: "give_up",
      reasons: ["The release reached its deadline undecided.", ...reasons],
      verdicts: [],
    };
  }
  if (obstacle) return { action: "hold", hold: { waitingFor: obstacle.waitingFor }, reasons, verdicts: [] };
  if (release.baseline && release.policy.stages.length > 0)
    return { action: "advance", reasons, verdicts: [] };
  const unmeasured = release.baseline
    ? "Its policy has no stages, so it was not compared with stable on any traffic."
    : "It is the endpoint's first release, so there is no stable version to compare it with.";
  return { action: "promote", reasons: [...reasons, unmeasured], verdicts: [] };
}

function obstacleOf(
  release: Release,
  gate: GateStatus,
  nowMs: number,
): (Hold & { reasons: string[] }) | undefined {
  const { policy, baseline, paused, gateApprovedBy, author, id } = release;
  if (paused) return { waitingFor: "resume", reasons: ["The release is paused."] };
  if (gate.status === "running") return { waitingFor: "evidence", reasons: [] };
  const reachesCallers = !baseline || policy.stages[0]?.phase !== "shadow";
  if (reachesCallers && !isWindowOpen(policy, nowMs)) {
    return {
      waitingFor: "window",
      reasons: [`Callers get the candidate only within ${describeWindows(policy)}.`],
    };
  }
  if (!policy.gateApproval || gateApprovedBy) return undefined;
  const whose =
    policy.gateApproval === "independent" ? `the approval of someone other than ${author}` : "an approval";
  return { waitingFor: "approval", reasons: [`To leave the gate it needs ${whose}: haldane approve ${id}`] };
}
