import * as z from "zod";
import { timeSchema } from "../util/names.ts";

export const brownoutSchema = z.strictObject({ from: timeSchema, until: timeSchema });

export const deprecationSchema = z.object({
  deprecatedAt: timeSchema,
  sunsetAt: timeSchema.optional(),
  /** A version such as `2.0.0`, or a major line such as `2`. */
  successor: z.string().optional(),
  reason: z.string().optional(),
  /** Announced spans before the sunset in which the version answers as it will after it. */
  brownouts: z.array(brownoutSchema),
  atSunset: z.enum(["gone", "successor"]),
  /** When the sunset, having passed, was audited and sent out as an event. */
  sunsetNotedAt: timeSchema.optional(),
});

export const modelDeprecationSchema = z.object({
  deprecatedAt: timeSchema,
  sunsetAt: timeSchema.optional(),
  reason: z.string().optional(),
});

export type Deprecation = z.infer<typeof deprecationSchema>;
export type ModelDeprecation = z.infer<typeof modelDeprecationSchema>;
