import * as z from "zod";
import { guardrailSchema, intendedShiftSchema } from "../analysis/guardrail.ts";
import { percentageSchema } from "../analysis/tolerance.ts";
import { timeZoneSchema, windowSchema } from "./window.ts";

const MAX_STAGES = 20;
const MAX_GUARDRAILS = 24;
/** CloudWatch describes this many alarms in one call. */
const MAX_ALARMS = 100;
const MAX_SECONDS = 365 * 24 * 60 * 60;

const presetSchema = z.enum(["standard", "cautious", "low-traffic", "hotfix"]);

const stageSchema = z.strictObject({
  phase: z.enum(["shadow", "canary", "baking"]),
  /** The candidate's share. 0 in shadow. */
  percent: z.number().min(0).max(100).multipleOf(0.01),
  minSeconds: z.number().nonnegative(),
  /** Requests that the candidate must have answered in this stage. Even at 0, it must have answered one. */
  minRequests: z.int().nonnegative(),
  /** A person must approve before the release leaves this stage; `independent` rules out its author. */
  approval: z.enum(["required", "independent"]).optional(),
});

/** A policy with every default filled in, as a release stores it. */
export const policySchema = z.strictObject({
  preset: presetSchema,
  stages: z.array(stageSchema).min(1).max(MAX_STAGES),
  guardrails: z.array(guardrailSchema),
  intendedShifts: z.array(intendedShiftSchema).max(MAX_GUARDRAILS),
  /** The time between two analyses. */
  lookSeconds: z.int().positive().max(3600),
  /** How far behind now the evidence is read, so that writes under way have landed. */
  settleSeconds: z.number().nonnegative().max(3600),
  deadlineSeconds: z.number().positive().max(MAX_SECONDS),
  /** The cap on recorded observations, for each arm. */
  maxObservationsPerSecond: z.number().positive(),
  shadow: z.strictObject({
    sampleRate: z.number().positive().max(1),
    maxCostUsd: z.number().positive().optional(),
  }),
  /** Names of CloudWatch alarms. One that is in alarm rolls the release back. */
  alarms: z.array(z.string().min(1).max(255)).max(MAX_ALARMS),
  windows: z.array(windowSchema).max(50),
  timeZone: timeZoneSchema,
  /** Opts in to keeping redacted examples of callers' text for this long. */
  keepTextDays: z.number().positive().optional(),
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
