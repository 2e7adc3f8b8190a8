// One step of a release: its checks are run, and what they decide is applied.
import { onMeasures } from "../analysis/guardrail.ts";
import { applyDecision } from "../decision/apply.ts";
import { type Assessment, assess, type Evidence, lacksTraffic } from "../decision/assessment.ts";
import type { Context } from "../decision/check.ts";
import { type Decision, decide } from "../decision/decide.ts";
import type { ReleaseChange } from "../release/change.ts";
import { withReportedCalls } from "../release/progress.ts";
import type { Hold, Release } from "../release/release.ts";
import { slowCallMsOf } from "../release/stalls.ts";
import { requestsPerSecondAt } from "../routing/watch-rate.ts";
import type { GateStatus } from "./eval-gate.ts";
import { GATE_CHECKS, STAGE_CHECKS } from "./list.ts";

const QUEUED_PAIRS = 500;

/** What more pairs would not bring any sooner. */
const IDLE: Hold["waitingFor"][] = ["time", "resume", "window", "approval", "review", "endpoint"];

export function stepAtGate(
  context: Context,
  gate: GateStatus,
  requestsPerSecond = requestsPerSecondAt(context.route),
): ReleaseChange {
  const findings = gate.status === "running" ? {} : { gate: gate.status, evalCases: gate.cases };
  const release = { ...context.release, ...findings };
  return applyDecision({ ...context, release }, decide(GATE_CHECKS, { ...context, gate }), requestsPerSecond);
}

export function stepInStage(context: Context, evidence: Evidence): ReleaseChange {
  const { release: before } = context;
  const { progress } = evidence;
  const spend = evidence.spend && withReportedCalls(evidence.spend, progress);
  const assessment = assess(context, { ...evidence, spend });
  const decision = decide(STAGE_CHECKS, assessment);

  const { verdicts, answers, goal, endsShadow, tally } = assessment;
  const isProved =
    decision.action === "advance" && endsShadow && before.policy.proofFrom === "shadow" && tally.requests > 0;
  const release: Release = {
    ...before,
    verdicts,
    quality: answers.quality && {
      ...answers.quality,
      needsReview: decision.checks.some(({ waitingFor }) => waitingFor === "review"),
    },
    goal,
    spend: spend ?? before.spend,
    needsPairs: decision.action !== "hold" || needsPairs(assessment, decision),
    slowCallMs: slowCallMsOf(before.policy, progress?.tally, before.slowCallMs),
    shadowProof: isProved
      ? onMeasures(verdicts).filter(({ verdict, watched }) => verdict === "within" || watched)
      : before.shadowProof,
  };
  return applyDecision({ ...context, release }, decision, progress?.requestsPerSecond);
}

/** A release that waits for time or for a person buys few shadow calls, unless they fill the review queue or may reject it. */
function needsPairs({ release, answers, progress, endsShadow }: Assessment, { checks }: Decision): boolean {
  const { review, loss, byNew } = answers.quality ?? {};
  const waits = checks.flatMap(({ waitingFor }) => waitingFor ?? []);
  const isQueueShort = review && (progress?.quality?.differing ?? 0) < 2 * review.labels + QUEUED_PAIRS;
  const mayReject =
    loss?.source === "judge" &&
    release.judge?.source !== "default" &&
    loss.estimate > loss.tolerance &&
    byNew?.status !== "no_worse";
  return (
    !endsShadow ||
    release.policy.proofFrom !== "shadow" ||
    (waits.includes("review") && Boolean(isQueueShort || mayReject)) ||
    lacksTraffic(checks) ||
    waits.some((waitingFor) => !IDLE.includes(waitingFor))
  );
}
