import * as z from "zod";
import { LIMITS } from "../util/limits.ts";
import { EVERY_GRADE, findMetric, metricNamed, unknownMetric } from "./metrics.ts";
import { toleranceSchema } from "./tolerance.ts";

export const MAX_CATEGORY_CHARS = 64;

export const metricNameSchema = z
  .string()
  .refine((name) => findMetric(name), { error: ({ input }) => unknownMetric(String(input)) });

export const guardrailSchema = z.strictObject({
  metric: metricNameSchema,
  /** Judge only this category of input. */
  category: z.string().min(1).max(MAX_CATEGORY_CHARS).optional(),
  /** Also roll back for harm shown in any one category. Promotion needs no proof for each. */
  perCategory: z.boolean().optional(),
  /** How much worse than stable the candidate may be. */
  tolerance: toleranceSchema.optional(),
  /** The least that a percentage tolerance allows, in the metric's own unit. */
  floor: z.number().nonnegative().optional(),
  /**
   * What has to be ruled out before the release goes on, where that is more than the tolerance. With `false` nothing has
   * to be: the guardrail is only watched for harm.
   */
  ruleOut: z.union([toleranceSchema, z.literal(false)]).optional(),
  /** The lowest and the highest value of a score. One outside it counts as the nearer end. */
  range: z.array(z.number()).length(2).optional(),
  /** The metric's own direction by default, and `either` where it has none. */
  worse: z.enum(["higher", "lower", "either"]).optional(),
  /** Absolute limits, on the candidate's own value, whatever stable does. */
  min: z.number().optional(),
  max: z.number().optional(),
});

/** A change that the release means to make. It goes into the changelog instead of stopping the release. */
export const intendedShiftSchema = z.strictObject({
  metric: metricNameSchema,
  reason: z.string().trim().min(1).max(LIMITS.reasonChars),
  /** A shift beyond this is still stopped. Without it, any size is accepted. */
  upTo: toleranceSchema.optional(),
});

export type Guardrail = z.infer<typeof guardrailSchema>;
export type IntendedShift = z.infer<typeof intendedShiftSchema>;

/** The guardrails on what is measured of single answers. */
export function onMeasures<Entry extends Pick<Guardrail, "metric">>(guardrails: Entry[]): Entry[] {
  return guardrails.filter(({ metric }) => metric !== EVERY_GRADE && !metricNamed(metric).ofPairs);
}

/** A guardrail as the release's intended shifts leave it: with another tolerance, or with none. */
export function afterShifts(guardrail: Guardrail, intendedShifts: IntendedShift[]): Guardrail {
  const shift = intendedShifts.find(({ metric }) => metric === guardrail.metric);
  return shift && guardrail.tolerance !== undefined ? { ...guardrail, tolerance: shift.upTo } : guardrail;
}
