import * as z from "zod";
import { type Guardrail, guardrailSchema, intendedShiftSchema } from "../analysis/guardrail.ts";
import { metricNamed } from "../analysis/metrics.ts";
import { fractionOf, percentageSchema } from "../analysis/tolerance.ts";
import { HaldaneError } from "../util/errors.ts";
import { faultsOfPolicy } from "./policy-faults.ts";
import { PRESETS } from "./presets.ts";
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
  /** The time between two looks at the evidence. */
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

const overridesSchema = policySchema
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
type GuardrailInput = z.infer<typeof guardrailInputSchema>;

/** Checks what a user wrote and fills in the rest from its preset. */
export function resolvePolicy(input: unknown = {}): Policy {
  const { data, error } = overridesSchema.safeParse(typeof input === "string" ? { preset: input } : input);
  if (error)
    throw invalid(
      error.issues.map(({ path, message }) => `${z.core.toDotPath(path) || "policy"}: ${message}`),
    );

  const { stages, guardrails = [], shadow, ...settings } = data;
  const preset = PRESETS[data.preset ?? "standard"];
  const policy: Policy = {
    ...preset,
    ...definedOf(settings),
    stages:
      stages?.map((stage) => ({ percent: 0, minSeconds: 0, minRequests: 1, ...definedOf(stage) })) ??
      preset.stages,
    guardrails: mergeGuardrails(preset.guardrails, guardrails),
    shadow: { ...preset.shadow, ...definedOf(shadow ?? {}) },
  };
  const faults = faultsOfPolicy(policy);
  if (faults.length > 0) throw invalid(faults);
  return structuredClone(policy);
}

/** An entry changes the preset's guardrail on the same metric, field by field, or else adds one. */
function mergeGuardrails(defaults: Guardrail[], overrides: GuardrailInput[]): Guardrail[] {
  const keyOf = ({ metric, category }: GuardrailInput): string =>
    category ? `${metric} in ${category}` : metric;
  const merged = new Map(defaults.map((guardrail) => [keyOf(guardrail), guardrail]));
  const seen = new Set<string>();
  for (const override of overrides) {
    const key = keyOf(override);
    if (seen.has(key))
      throw invalid([`guardrails: ${key} is listed twice. One entry can hold a tolerance, a min and a max`]);
    seen.add(key);

    const { enabled = true, min, max, ...fields } = override;
    const { unit, tolerance, floor } = metricNamed(override.metric);
    if (unit !== "rate" && (typeof min === "string" || typeof max === "string")) {
      throw invalid([`guardrails: ${key} is not a rate, so its min and max must be numbers`]);
    }
    const isRelative = fields.tolerance !== undefined || (min === undefined && max === undefined);
    const base = merged.get(key) ?? (isRelative ? { tolerance, floor } : {});
    if (enabled)
      merged.set(key, definedOf({ ...base, ...definedOf(fields), min: numberOf(min), max: numberOf(max) }));
    else merged.delete(key);
  }
  return [...merged.values()];
}

function numberOf(limit?: number | string): number | undefined {
  return typeof limit === "string" ? fractionOf(limit) : limit;
}

function definedOf<Fields extends object>(fields: Fields): Fields {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as Fields;
}

function invalid(faults: string[]): HaldaneError {
  const sentences = faults.map((fault) => (/[.?]$/.test(fault) ? fault : `${fault}.`));
  return new HaldaneError("invalid", "invalid_policy", `The policy is not valid. ${sentences.join(" ")}`);
}
