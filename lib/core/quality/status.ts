import { z } from "zod";
import { modelSchema } from "../protocol/model.ts";

const share = z.number();

export const fieldChangeSchema = z.object({
  id: z.string(),
  field: z.string().optional().describe("Absent where the name could be a caller's text."),
  rate: share.describe("The share of pairs in which it differs."),
  noise: share.optional().describe("The share in which stable differs from itself."),
  status: z.enum(["changed", "unchanged", "unknown", "not_checked"]),
  values: z
    .array(z.object({ value: z.string(), stable: share, candidate: share }))
    .optional()
    .describe("Only of booleans, and of enums in the bundle's own schema."),
});

/** How often the candidate decides otherwise than stable. */
export const answerChangeSchema = z.object({
  status: z
    .enum(["changed", "unchanged", "unknown", "not_checked"])
    .describe("`unchanged`: as much is ruled out as the policy asks."),
  pairs: z.int(),
  repeats: z.int(),
  rate: share,
  noise: share.optional(),
  low: share.optional().describe("A bound on the rate less the noise."),
  high: share.optional(),
  fields: z.array(fieldChangeSchema).describe("Those that differ most come first."),
  needsRepeats: z.boolean(),
});

export const judgeChoiceSchema = z.object({
  model: modelSchema,
  source: z
    .enum(["policy", "deployment", "bundle", "default"])
    .describe("Who named it. `default` is stable's own model."),
  role: z
    .enum(["decides", "holds", "reports"])
    .describe("Whether its `worse` rejects the release, holds it for review, or is only reported."),
});

export const judgeStatusSchema = z.object({
  status: z.enum(["unknown", "no_worse", "worse", "not_needed", "not_asked", "unreliable", "failing"]),
  pairs: z.int(),
  losses: share,
  wins: share,
  low: share.describe("A bound on the losses less the wins."),
  high: share,
  leansWorse: z.boolean().describe("It prefers stable significantly more often, whatever the tolerance."),
  isConsistent: z
    .boolean()
    .describe("It gives the same verdict in both orders significantly more often than not."),
  needsTest: z.enum(["plants", "swaps", "both"]).optional(),
  tests: z.string().describe("How it did on planted wrong answers and swapped orders."),
});

export const POOLS = ["decisions", "answers"] as const;

const labelCounts = z.object({ stable: z.int(), candidate: z.int(), tie: z.int() });

/** People's labels by what they preferred: on pairs whose decisions differ, and on pairs that differ in any way. */
export const labelsSchema = z.object({
  decisions: labelCounts,
  answers: labelCounts,
  judged: z.int().describe("Labels on pairs that the judge saw too."),
  agreed: z.int(),
});

export const reviewStatusSchema = z.object({
  status: z.enum(["unknown", "no_worse", "worse"]),
  pool: z.enum(POOLS),
  labels: z.int(),
  labelsNeeded: z.int().optional().describe("About how many more."),
});

/** What is known of the content of a release's answers. */
export const qualitySchema = z.object({
  answerChange: answerChangeSchema.optional(),
  judge: judgeStatusSchema.optional(),
  review: reviewStatusSchema.optional(),
  needsReview: z
    .boolean()
    .describe("No caller gets the candidate until the judge or a person shows it to be no worse."),
  differing: share.describe("The share of pairs that differ in any way."),
  commonFields: z.array(z.string()),
  unstableFields: z.array(z.string()),
});

export type FieldChange = z.infer<typeof fieldChangeSchema>;
export type AnswerChange = z.infer<typeof answerChangeSchema>;
export type JudgeChoice = z.infer<typeof judgeChoiceSchema>;
export type JudgeStatus = z.infer<typeof judgeStatusSchema>;
export type Labels = z.infer<typeof labelsSchema>;
export type Pool = (typeof POOLS)[number];
export type ReviewStatus = z.infer<typeof reviewStatusSchema>;
export type Quality = z.infer<typeof qualitySchema>;
