import { z } from "zod";
import type { Guardrail } from "../analysis/guardrail.ts";
import { onMeasures } from "../analysis/guardrail.ts";
import { EVERY_GRADE, JUDGE_LOSS, metricNamed } from "../analysis/metrics.ts";
import { fractionOf } from "../analysis/tolerance.ts";
import { HaldaneError } from "../util/errors.ts";
import type { GuardrailInput, Policy } from "./policy.ts";
import { overridesSchema } from "./policy.ts";
import { faultsOfPolicy } from "./policy-faults.ts";
import { PRESETS } from "./presets.ts";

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
    // A tolerance that is given for the judge goes for exact labels too, unless they have their own.
    lossTolerance:
      numberOf(guardrails.find(({ metric }) => metric === JUDGE_LOSS)?.tolerance) ?? preset.lossTolerance,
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
    const base: Partial<Guardrail> = { ...(merged.get(key) ?? (isRelative ? { tolerance, floor } : {})) };
    // A tolerance of the user's own is proved as it is written, unless the metric has two margins by its nature.
    if (fields.tolerance !== undefined && onMeasures([override]).length > 0) base.ruleOut = undefined;
    if (enabled)
      merged.set(
        key,
        definedOf({
          ...base,
          ...definedOf(fields),
          metric: override.metric,
          min: numberOf(min),
          max: numberOf(max),
        }),
      );
    // With no tolerance it checks nothing, and keeps `grade.*` from standing in for it.
    else if (key.startsWith("grade.") && key !== EVERY_GRADE) merged.set(key, { metric: override.metric });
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
