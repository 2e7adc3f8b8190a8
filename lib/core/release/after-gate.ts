import type { Decision } from "./decision.ts";
import type { Hold, Release } from "./release.ts";
import { describeWindows, isWindowOpen } from "./window.ts";

/** Where a release's eval gate stands. */
export type GateStatus =
  | { status: "passed" | "failed"; reasons: string[]; cases?: number }
  | { status: "running"; reasons: string[]; batches: number[]; waitSeconds: number };

/** What to do with a release that is evaluating. */
export function decideAfterGate(release: Release, gate: GateStatus, nowMs: number): Decision {
  const evalCases = gate.status === "running" ? undefined : gate.cases;
  return { ...verdictAfter(release, gate, nowMs), findings: { evalCases } };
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
  if (release.baseline) return { action: "advance", reasons, verdicts: [] };
  const first = "It is the endpoint's first release, so there is no stable version to compare it with.";
  return { action: "promote", reasons: [...reasons, first], verdicts: [] };
}

function obstacleOf(
  release: Release,
  gate: GateStatus,
  nowMs: number,
): (Hold & { reasons: string[] }) | undefined {
  const { policy, baseline, paused } = release;
  if (paused) return { waitingFor: "resume", reasons: ["The release is paused."] };
  if (gate.status === "running") return { waitingFor: "evidence", reasons: [] };
  const reachesCallers = !baseline || policy.stages[0]?.phase !== "shadow";
  if (!reachesCallers || isWindowOpen(policy, nowMs)) return undefined;
  return {
    waitingFor: "window",
    reasons: [`Callers get the candidate only within ${describeWindows(policy)}.`],
  };
}
