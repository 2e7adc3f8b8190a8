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
    .describe("Whether its `worse` can reject the release, or only holds it for a person."),
  isCandidate: z
    .boolean()
    .optional()
    .describe("It is the candidate's model and not stable's, so it cannot clear it."),
  readsBoth: z
    .boolean()
    .optional()
    .describe("The instructions changed, so it rejects only what is worse by both."),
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
  tests: z.string().describe("How it did on decoys and swapped orders."),
});

const POOLS = ["decisions", "answers"] as const;

const labelCounts = z.object({ stable: z.int(), candidate: z.int(), tie: z.int() });

/** People's labels by what they preferred. Only a release that 1b35602 began has any under `decisions`. */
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

const lossSchema = z.object({
  source: z
    .enum(["expected", "people", "judge", "identical"])
    .describe("`identical`: so few answers differ that none needs a label."),
  status: z.enum(["worse", "no_worse", "unknown"]).describe("`worse`: significantly, by any amount."),
  isBeyondTolerance: z.boolean(),
  labels: z.int().describe("On distinct inputs whose answers differ."),
  unlabelled: share.describe(
    "The share of pairs that this source could not label. `high` counts them as lost.",
  ),
  losses: share,
  wins: share,
  estimate: share.describe(
    "The share of pairs in which stable is better, less the share in which the candidate is.",
  ),
  low: share,
  high: share,
  tolerance: share,
});

const sliceFindingSchema = z.object({
  id: z.string(),
  name: z.string(),
  on: z.enum(["expected", "judge", "error", "refusal"]),
  isSignificant: z.boolean(),
  pairs: z.int(),
  estimate: share,
  low: share,
});

const anchorStatusSchema = z.object({
  status: z.enum(["unknown", "no_worse", "worse", "changed", "undecided"]),
  pairs: z.int(),
  estimate: share.optional().describe("The loss, or with no labels the share of changed decisions."),
});

const causeSchema = z.enum([
  "no_judge",
  "judge_failing",
  "judge_unreliable",
  "judge_not_asked",
  "judge_is_candidate",
  "few_inputs",
  "no_answers",
  "limit",
]);

/** What is known of the content of a release's answers. */
export const qualitySchema = z.object({
  verdict: lossSchema.shape.status.optional(),
  cause: causeSchema.optional().describe("Why nothing can tell. Absent while more pairs may."),
  loss: lossSchema
    .optional()
    .describe("By the best source that has a verdict, or else the best that has labels."),
  isRejected: z.boolean().optional(),
  byNew: lossSchema.optional().describe("The judge's, when it reads the candidate's instructions."),
  slices: z
    .array(sliceFindingSchema)
    .optional()
    .describe("Those that are worse or seem so, the surest first."),
  anchor: anchorStatusSchema.optional().describe("The comparison with an earlier version."),
  answerChange: answerChangeSchema.optional(),
  judge: judgeStatusSchema.optional(),
  review: reviewStatusSchema.optional(),
  needsReview: z
    .boolean()
    .describe("It waits for a person, because its answers are worse or nothing can tell."),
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
export type Loss = z.infer<typeof lossSchema>;
export type SliceFinding = z.infer<typeof sliceFindingSchema>;
export type AnchorStatus = z.infer<typeof anchorStatusSchema>;
export type UnknownCause = z.infer<typeof causeSchema>;
