import { z } from "zod";
import { bundleRefSchema } from "../bundle/schema.ts";
import { modelSchema } from "../protocol/model.ts";

/** What is done with a trial's shadow pairs, beside measuring them. */
export const comparisonPlanSchema = z.object({
  /** The chance that stable is asked again. */
  repeatRate: z.number(),
  /** The model that compares answers, and the chance that it is asked. */
  judge: modelSchema.optional(),
  judgeRate: z.number(),
  /** The chance that a call to the judge is followed by one that tests it. */
  plantRate: z.number(),
  swapRate: z.number(),
  /** The policy's further criteria for the judge. */
  criteria: z.array(z.string()).optional(),
  /** The judge is also asked under the candidate's instructions. */
  asksByNew: z.boolean().optional(),
  /** An earlier version that is asked too, and the chance of that. */
  anchor: bundleRefSchema.extend({ rate: z.number() }).optional(),
  /** Ids of the fields whose names may be recorded, and of those on which stable mostly differs from itself. */
  commonFields: z.array(z.string()),
  unstableFields: z.array(z.string()),
});

/** Model calls that a release makes for its own sake. */
export const extraCallsSchema = z.object({
  calls: z.number(),
  repeats: z.number(),
  judgeCalls: z.number(),
  costUsd: z.number(),
});

export type ComparisonPlan = z.infer<typeof comparisonPlanSchema>;
export type ExtraCalls = z.infer<typeof extraCallsSchema>;
