// Every default of a policy is here.

import type { Guardrail } from "../analysis/guardrail.ts";
import { sortedJson } from "../util/values.ts";
import type { Policy, Stage } from "./policy.ts";

const MINUTE = 60;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;

const WIDE_LOSS = 0.2;

/**
 * The default guardrails, their tolerances multiplied by `slack`. Proof takes requests in proportion to
 * 1 / slack². A rate's tolerance grows with stable's rate, because so does its noise.
 */
function guardrails(slack: number): Guardrail[] {
  const margin = (percent: number, floor: number): Pick<Guardrail, "tolerance" | "floor"> => ({
    tolerance: `${percent * Math.min(slack, 3)}%`,
    floor: floor * slack,
  });
  const scarce = slack > 1 ? 2 : 1;
  return [
    { metric: "errorRate", ...margin(20, 0.01), perCategory: true },
    { metric: "refusalRate", ...margin(15, 0.02), perCategory: true },
    { metric: "abstentionRate", ...margin(15, 0.02), perCategory: true },
    { metric: "schemaFailureRate", ...margin(20, 0.01), perCategory: true },
    { metric: "emptyRate", ...margin(20, 0.01) },
    { metric: "cutOffRate", ...margin(20, 0.02) },
    { metric: "invalidToolCallRate", ...margin(20, 0.02) },
    { metric: "fallbackRate", ...margin(20, 0.02) },
    { metric: "latencyP50Ms", ...margin(20, 100) },
    { metric: "latencyP95Ms", ...margin(30, 250) },
    { metric: "costUsd", ...margin(25, 0) },
    // Grades, feedback and judgments are scarce, so less is asked of them than of what every answer yields.
    { metric: "grade.*", ...margin(5, 0.01), ruleOut: 0.15 * scarce },
    { metric: "feedback.score", tolerance: "10%", ruleOut: false },
    { metric: "answerChangeRate", tolerance: 0.05, ruleOut: 0.15 },
    { metric: "judgeLossRate", tolerance: slack > 1 ? WIDE_LOSS : 0.07 },
  ];
}

const SHADOW: Stage = { phase: "shadow", percent: 0, minSeconds: 10 * MINUTE, minRequests: 500 };

const standard: Policy = {
  preset: "standard",
  stages: [
    SHADOW,
    { phase: "canary", percent: 1, minSeconds: 10 * MINUTE, minRequests: 20, maxSeconds: 2 * HOUR },
    { phase: "canary", percent: 5, minSeconds: 10 * MINUTE, minRequests: 100, maxSeconds: 2 * HOUR },
    { phase: "canary", percent: 20, minSeconds: 10 * MINUTE, minRequests: 300, maxSeconds: 2 * HOUR },
    { phase: "canary", percent: 50, minSeconds: 15 * MINUTE, minRequests: 500, maxSeconds: 2 * HOUR },
    { phase: "baking", percent: 95, minSeconds: 20 * MINUTE, minRequests: 500, maxSeconds: 2 * HOUR },
  ],
  guardrails: guardrails(1),
  intendedShifts: [],
  lookSeconds: 30,
  settleSeconds: 5,
  deadlineSeconds: 7 * DAY,
  maxObservationsPerSecond: 50,
  shadow: { sampleRate: 1, maxCalls: 10_000, maxRepeats: 1000, maxJudgeCalls: 4000, maxCostUsd: 60 },
  lossTolerance: 0.05,
  proofFrom: "shadow",
  minLiveAnswers: 100,
  rateLimitPauseSeconds: 2 * MINUTE,
  hedge: true,
  applyStableChecks: true,
  smokeTestFallbacks: true,
  gradesPerDay: 250,
  keepRequestText: true,
  alarms: [],
  windows: [],
  timeZone: "UTC",
};

export const PRESETS: Record<Policy["preset"], Policy> = {
  standard,
  cautious: {
    ...standard,
    preset: "cautious",
    stages: [
      { phase: "shadow", percent: 0, minSeconds: HOUR, minRequests: 1000, approval: "required" },
      { phase: "canary", percent: 1, minSeconds: HOUR, minRequests: 200 },
      { phase: "canary", percent: 5, minSeconds: 2 * HOUR, minRequests: 500 },
      { phase: "canary", percent: 20, minSeconds: 4 * HOUR, minRequests: 2000 },
      { phase: "canary", percent: 50, minSeconds: 4 * HOUR, minRequests: 5000, approval: "independent" },
      { phase: "baking", percent: 90, minSeconds: DAY, minRequests: 5000 },
    ],
    guardrails: guardrails(0.5),
    // Half the tolerance takes four times the evidence, which is more than shadow may spend.
    proofFrom: "live",
    lookSeconds: MINUTE,
    deadlineSeconds: 14 * DAY,
  },
  // An even split and shadow pairs get the most evidence out of each request.
  "low-traffic": {
    ...standard,
    preset: "low-traffic",
    stages: [
      { phase: "shadow", percent: 0, minSeconds: DAY, minRequests: 150 },
      { phase: "canary", percent: 50, minSeconds: DAY, minRequests: 100, maxSeconds: DAY },
      { phase: "baking", percent: 80, minSeconds: 12 * HOUR, minRequests: 50, maxSeconds: 12 * HOUR },
    ],
    guardrails: guardrails(5),
    lossTolerance: WIDE_LOSS,
    minLiveAnswers: 50,
    lookSeconds: 5 * MINUTE,
  },
  hotfix: {
    ...standard,
    preset: "hotfix",
    stages: [
      { phase: "canary", percent: 20, minSeconds: MINUTE, minRequests: 20 },
      { phase: "canary", percent: 50, minSeconds: 2 * MINUTE, minRequests: 50 },
    ],
    guardrails: guardrails(5),
    lossTolerance: WIDE_LOSS,
    relaxAfterSeconds: HOUR,
    minLiveAnswers: 0,
    lookSeconds: 10,
    deadlineSeconds: 4 * HOUR,
  },
  experiment: {
    ...standard,
    preset: "experiment",
    goal: { metric: "feedback.score" },
    stages: [SHADOW, { phase: "canary", percent: 50, minSeconds: HOUR, minRequests: 200, maxSeconds: DAY }],
    lookSeconds: MINUTE,
    deadlineSeconds: 14 * DAY,
  },
  // For an environment with no traffic.
  "eval-only": { ...standard, preset: "eval-only", stages: [], guardrails: [], gradesPerDay: 0 },
};

/** The preset's name, or `custom` if anything differs from it. */
export function policyNameOf(policy: Policy): string {
  return sortedJson(policy) === sortedJson(PRESETS[policy.preset]) ? policy.preset : "custom";
}
