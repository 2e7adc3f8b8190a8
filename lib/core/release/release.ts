import * as z from "zod";
import { contractSchema } from "../analysis/contract.ts";
import { intendedShiftSchema } from "../analysis/guardrail.ts";
import { verdictSchema } from "../analysis/verdict.ts";
import { bundleRefSchema } from "../bundle/schema.ts";
import { judgeChoiceSchema, labelsSchema, qualitySchema } from "../quality/status.ts";
import { extraCallsSchema } from "../routing/comparison-plan.ts";
import { timeSchema } from "../util/names.ts";
import { policySchema } from "./policy.ts";

export const RUNNING_STATES = ["evaluating", "shadow", "canary", "baking"] as const;
export const FINAL_STATES = ["promoted", "rejected", "rolled_back", "inconclusive"] as const;

/** What a major release can lack, and go on without once a person has approved that. */
const gapSchema = z.enum(["no_comparison", "no_canary"]);

const holdSchema = z.object({
  waitingFor: z.enum([
    "time",
    "requests",
    "proof",
    "evidence",
    "split",
    "resume",
    "window",
    "review",
    "budget",
    "suspension",
    "goal",
    "approval",
    "endpoint",
  ]),
  /** About how many more requests the candidate has to answer. */
  requestsNeeded: z.int().optional(),
  /** What the approval that it waits for would accept. */
  toAccept: z.array(gapSchema).optional(),
});

/** From worst to best. A check that was `skipped` holds nothing up, and has shown nothing. */
export const CHECK_STATUSES = ["fail", "needs_person", "pending", "skipped", "pass"] as const;

/** What a check has found that a person can accept. */
const findingSchema = z.object({
  id: z.string(),
  amount: z.number().optional().describe("Its size. Significantly more than was accepted asks again."),
  shift: intendedShiftSchema.omit({ reason: true }).optional().describe("What a trade-off is recorded as."),
});

const acceptanceSchema = findingSchema.omit({ shift: true }).extend({ by: z.string(), reason: z.string() });

const checkResultSchema = z.object({
  name: z.string(),
  status: z.enum(CHECK_STATUSES),
  waitingFor: holdSchema.shape.waitingFor.optional(),
  findings: z.array(findingSchema).optional(),
  reasons: z.array(
    z.object({ code: z.string(), figures: z.record(z.string(), z.unknown()), text: z.string() }),
  ),
});

const goalStatusSchema = z.object({
  metric: z.string(),
  status: z.enum(["unknown", "better", "worse", "no_lift"]),
  lift: z.number().optional().describe("How much better than stable the candidate is, in the metric's unit."),
  low: z.number().optional(),
  high: z.number().optional(),
  sentence: z.string(),
});

const forecastSchema = z.object({
  requestsPerDay: z.number().describe("What stable's line has had lately."),
  seconds: z.number().optional().describe("How long the release should take. Absent without recent traffic."),
  shadowCalls: z.int().optional(),
  shadowCostUsd: z.number().optional(),
  canFinish: z.boolean().optional(),
  betterPolicy: z.string().optional().describe("A preset that can finish, where this policy cannot."),
  sentences: z.array(z.string()),
});

export const releaseSchema = z.object({
  id: z.string(),
  endpoint: z.string(),
  environment: z.string(),
  candidate: bundleRefSchema,
  /** Absent for an endpoint's first release. */
  baseline: bundleRefSchema.optional(),
  /** The contract that the baseline published, if it published one. */
  contract: contractSchema.optional(),
  /** The share of recorded requests that the candidate's postconditions score, if it has any. */
  gradeRate: z.number().optional(),
  policy: policySchema,
  /** The preset's name, or `custom` for one that was changed. */
  policyName: z.string().optional(),
  /** Whether it began under a minimum policy. Its author then cannot accept what it lacks. */
  hasMinimum: z.boolean().optional(),
  /** What its author should know, though it stops nothing. */
  warnings: z.array(z.string()).optional(),
  /** `skipped`: there was no suite to run, or a forced promotion came first. */
  gate: z.enum(["passed", "failed", "skipped"]).optional(),
  gateApprovedBy: z.string().optional(),
  /** The name of the key that started it. */
  author: z.string(),
  state: z.enum([...RUNNING_STATES, ...FINAL_STATES]),
  /** One entry for each policy stage entered so far. The last is the current stage. */
  stages: z.array(
    z.object({
      startedAt: timeSchema,
      approvalRequestedAt: timeSchema.optional(),
      approvedBy: z.string().optional(),
    }),
  ),
  /** The candidate's share now. */
  percent: z.number(),
  paused: z.boolean(),
  hold: holdSchema.optional(),
  /** Who approved each. */
  accepted: z.partialRecord(gapSchema, z.string()).optional(),
  /** Why the release stands where it does, in plain sentences. A stopped release lists every reason known. */
  reasons: z.array(z.string()),
  checks: z
    .array(checkResultSchema)
    .optional()
    .describe("What each check answered at the last analysis of this stage. The worst answer decides."),
  verdicts: z.array(verdictSchema),
  /** The verdicts with which it left shadow, where that is what proves its guardrails. */
  shadowProof: z.array(verdictSchema).optional(),
  /** What checks the content of its answers, or that nothing does, in plain sentences. */
  contentChecks: z.array(z.string()).optional(),
  /** The eval cases that its gate ran. */
  evalCases: z.int().optional(),
  judge: judgeChoiceSchema.optional(),
  /** An earlier version that it is also compared with: the last that a person accepted, or the line's first. */
  anchor: bundleRefSchema.optional(),
  /** Its preset's shadow stage had to be dropped. */
  lacksShadow: z.boolean().optional(),
  quality: qualitySchema.optional(),
  labels: labelsSchema.optional(),
  /** Who accepted its changed answers, and why. */
  changesAccepted: z.object({ by: z.string(), reason: z.string() }).optional(),
  acceptances: z.array(acceptanceSchema).optional(),
  goal: goalStatusSchema.optional(),
  /** What shadow, repeats and judges have used. */
  spend: extraCallsSchema.optional(),
  /** False once it waits in shadow for nothing that more pairs would bring. */
  needsPairs: z.boolean().optional(),
  /** The slower arm's p95 latency, from which it follows when a call has stalled and how fast shadow can go. */
  slowCallMs: z.number().optional(),
  /** One of its versions calls an application, which may have side effects. So a stall is reported and not hedged. */
  callsApplication: z.boolean().optional(),
  /** The calls that the shadow worker can make for it at once, beside the other releases in shadow. */
  shadowSlots: z.number().optional(),
  forecast: forecastSchema.optional(),
  startedAt: timeSchema,
  deadlineAt: timeSchema,
  /** When a workflow step last ran. */
  lookedAt: timeSchema.optional(),
  endedAt: timeSchema.optional(),
  /** Counts the workflow executions of this release. Steps of an earlier execution do nothing. */
  execution: z.int(),
});

export type Release = z.infer<typeof releaseSchema>;
export type ReleaseState = Release["state"];
export type FinalState = (typeof FINAL_STATES)[number];
export type Gap = z.infer<typeof gapSchema>;
export type GoalStatus = z.infer<typeof goalStatusSchema>;
export type Forecast = z.infer<typeof forecastSchema>;
export type CheckResult = z.infer<typeof checkResultSchema>;
export type CheckStatus = CheckResult["status"];
export type Finding = z.infer<typeof findingSchema>;
export type Acceptance = z.infer<typeof acceptanceSchema>;
export type Hold = z.infer<typeof holdSchema>;

export function isFinal(state: ReleaseState): state is FinalState {
  return FINAL_STATES.some((final) => final === state);
}
