import * as z from "zod";
import { keySchema } from "../access/key.ts";
import { guardrailSchema, intendedShiftSchema, metricNameSchema } from "../analysis/guardrail.ts";
import { percentageSchema, toleranceSchema } from "../analysis/tolerance.ts";
import { judgeCriteriaSchema } from "../bundle/schema.ts";
import { modelSchema } from "../protocol/model.ts";
import { reasonSchema } from "../util/names.ts";
import { timeZoneSchema, windowSchema } from "./window.ts";

const MAX_STAGES = 20;
const MAX_GUARDRAILS = 24;
const MAX_CONSUMERS = 50;
/** CloudWatch describes this many alarms in one call. */
const MAX_ALARMS = 100;
const MAX_SECONDS = 365 * 24 * 60 * 60;

const presetSchema = z.enum(["standard", "cautious", "low-traffic", "hotfix", "experiment", "eval-only"]);

/** `independent` rules out the release's author. */
const approvalSchema = z.enum(["required", "independent"]);

/** By the names of their keys. */
const consumersSchema = z.array(keySchema.shape.name).min(1).max(MAX_CONSUMERS);

const stageSchema = z.strictObject({
  phase: z.enum(["shadow", "canary", "baking"]),
  /** The candidate's share. 0 in shadow. */
  percent: z.number().min(0).max(100).multipleOf(0.01),
  minSeconds: z.number().nonnegative(),
  /** Requests that the candidate must have answered in this stage. Even at 0, it must have answered one. */
  minRequests: z.int().nonnegative(),
  /** Where shadow has given the proof, the stage ends after this long, however few requests the candidate has had. */
  maxSeconds: z.number().positive().optional(),
  /** A person must approve before the release leaves this stage. */
  approval: approvalSchema.optional(),
  /** Makes it a targeted stage: only these take part, and the share is of their subjects. */
  consumers: consumersSchema.optional(),
});

const goalSchema = z.strictObject({
  metric: metricNameSchema,
  /** By default the opposite of the metric's `worse`, and `higher` where it has none. */
  better: z.enum(["higher", "lower"]).optional(),
  /** The least lift of interest, in the metric's unit or as a percentage of stable. Once it is ruled out, the experiment ends. */
  minLift: toleranceSchema.optional(),
});

const changedCasesSchema = z.strictObject({
  /** Ids of stable's cases, or `*` for all. */
  cases: z.array(z.string().min(1)).min(1).max(1000),
  reason: reasonSchema,
});

export const shadowLimitsSchema = z.strictObject({
  maxCalls: z.int().positive().optional(),
  /** Calls that ask stable again. */
  maxRepeats: z.int().nonnegative().optional(),
  maxJudgeCalls: z.int().nonnegative().optional(),
  /** Of all three, where prices are known. */
  maxCostUsd: z.number().positive().optional(),
});

/** A policy with every default filled in, as a release stores it. What an older release's policy lacks is off. */
export const policySchema = z.strictObject({
  preset: presetSchema,
  /** A person must approve before the release leaves the eval gate. */
  gateApproval: approvalSchema.optional(),
  /** With none, the candidate is promoted after the gate. */
  stages: z.array(stageSchema).max(MAX_STAGES),
  /** These take no part in any stage. */
  keepOnStable: consumersSchema.optional(),
  guardrails: z.array(guardrailSchema),
  intendedShifts: z.array(intendedShiftSchema).max(MAX_GUARDRAILS),
  /** The time between two analyses. */
  lookSeconds: z.int().positive().max(3600),
  /** How far behind now the evidence is read, so that writes under way have landed. */
  settleSeconds: z.number().nonnegative().max(3600),
  deadlineSeconds: z.number().positive().max(MAX_SECONDS),
  /** The cap on recorded observations, for each arm. */
  maxObservationsPerSecond: z.number().positive(),
  shadow: z.strictObject({ sampleRate: z.number().positive().max(1), ...shadowLimitsSchema.shape }),
  /** `shadow`: the pairs prove the guardrails, and later stages watch for harm. `live`: all traffic does, before baking. */
  proofFrom: z.enum(["shadow", "live"]).optional(),
  /** A release that has run this long goes on once twice each tolerance is ruled out. */
  relaxAfterSeconds: z.number().positive().optional(),
  /** The answers that callers must have had from a candidate that shadow has proved, before it is promoted. */
  minLiveAnswers: z.int().nonnegative().optional(),
  /** How long the first burst of 429s takes the candidate out of traffic. At 0 they count as any other error. */
  rateLimitPauseSeconds: z.number().nonnegative().max(3600).optional(),
  /** Whether stable is asked too when a live call of the candidate's stalls, and stalls are a reason to roll back. */
  hedge: z.boolean().optional(),
  /** The model that compares answers. */
  judge: modelSchema.optional(),
  /** What else counts when the judge compares answers. */
  judgeCriteria: judgeCriteriaSchema.optional(),
  /** The loss that has to be ruled out where known answers or people give the labels. The judge's is `judgeLossRate`. */
  lossTolerance: z.number().positive().max(1).optional(),
  /** Whether a release waits for a judge that is failing or unreliable. */
  requireJudge: z.boolean().optional(),
  /** Whether stable's suite, postconditions and decision fields apply to a candidate of its line. */
  applyStableChecks: z.boolean().optional(),
  /** Cases of stable's suite that the candidate means to answer otherwise. */
  changedCases: z.array(changedCasesSchema).max(MAX_GUARDRAILS).optional(),
  smokeTestFallbacks: z.boolean().optional(),
  /** After promotion: the most answers that a model grades in a day. At 0 nothing is graded. */
  gradesPerDay: z.int().nonnegative().optional(),
  /** Makes the release an experiment, which promotes only a candidate that is significantly better on this. */
  goal: goalSchema.optional(),
  /** Names of CloudWatch alarms. One that is in alarm rolls the release back. */
  alarms: z.array(z.string().min(1).max(255)).max(MAX_ALARMS),
  windows: z.array(windowSchema).max(50),
  timeZone: timeZoneSchema,
  /** Opts in to keeping redacted examples of callers' text for this long. */
  keepTextDays: z.number().positive().optional(),
  /** Whether the text of each sampled request is kept as long, to be looked up by its id. */
  keepRequestText: z.boolean().optional(),
});

const limitSchema = z.union([z.number(), percentageSchema]).optional();

const guardrailInputSchema = guardrailSchema.extend({
  min: limitSchema,
  max: limitSchema,
  /** `false` drops the preset's guardrail on this metric. */
  enabled: z.boolean().optional(),
});

export const overridesSchema = policySchema
  .extend({
    stages: z
      .array(stageSchema.partial({ percent: true, minSeconds: true, minRequests: true }))
      .min(1)
      .max(MAX_STAGES),
    guardrails: z.array(guardrailInputSchema).max(MAX_GUARDRAILS),
    shadow: policySchema.shape.shadow.partial(),
  })
  .partial();

/** What a user writes: the name of a preset, or changes to one. */
export const policyInputSchema = z.union([presetSchema, overridesSchema]);

export type Policy = z.infer<typeof policySchema>;
export type PolicyInput = z.infer<typeof policyInputSchema>;
export type Stage = z.infer<typeof stageSchema>;
export type GuardrailInput = z.infer<typeof guardrailInputSchema>;

export type ShadowLimits = z.infer<typeof shadowLimitsSchema>;
export type Approval = z.infer<typeof approvalSchema>;

export function strictestApproval({ gateApproval, stages }: Policy): Approval | undefined {
  const asked = [gateApproval, ...stages.map(({ approval }) => approval)];
  return approvalSchema.options.findLast((approval) => asked.includes(approval));
}
