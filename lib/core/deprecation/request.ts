import * as z from "zod";
import { brownoutSchema, deprecationSchema } from "../routing/deprecation.ts";
import { reasonSchema, timeSchema, versionOrLineSchema } from "../util/names.ts";

export const deprecationRequestSchema = z.strictObject({
  deprecatedAt: timeSchema.optional().describe("Now, unless given."),
  sunsetAt: timeSchema.optional(),
  successor: versionOrLineSchema.optional().describe("The current stable version, unless given."),
  reason: reasonSchema.optional().describe("Shown to consumers."),
  brownouts: z.array(brownoutSchema).max(20).optional(),
  atSunset: deprecationSchema.shape.atSunset
    .optional()
    .describe("Answer 410 (the default), or serve the successor."),
  shortNotice: z
    .boolean()
    .optional()
    .describe("Override the minimum notice. Needs a reason, and is audited."),
  force: z.boolean().optional().describe("Set a sunset although it would cut off active consumers."),
  endEndpoint: z.boolean().optional().describe("Set a sunset on what the endpoint serves by default."),
});

export const modelDeprecationRequestSchema = deprecationRequestSchema.pick({
  deprecatedAt: true,
  sunsetAt: true,
  reason: true,
});

export type ModelDeprecationRequest = z.infer<typeof modelDeprecationRequestSchema>;
export type DeprecationRequest = z.infer<typeof deprecationRequestSchema>;
