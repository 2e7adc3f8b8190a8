import * as z from "zod";
import { COHORTS } from "../analysis/evidence.ts";
import { nameSchema, versionOrLineSchema, versionSchema } from "../util/names.ts";
import { CATEGORY } from "./sampling.ts";

const MAX_OBSERVATIONS = 100;
const MAX_MEASURES = 200;
const MAX_METRICS = 20;
const MAX_COMMENT_CHARS = 4000;

const requestIdSchema = z.string().regex(/^[\w-]{1,100}$/, "must be a Haldane-Request-Id");
const scoreNameSchema = z
  .string()
  .regex(/^[A-Za-z][\w-]{0,63}$/, "must be up to 64 letters, digits, _ and -");
const numberSchema = z.number().min(-1e12).max(1e12);
const scoreSchema = z.union([numberSchema, z.boolean()]).describe("true is 1 and false is 0.");

export const feedbackSchema = z
  .strictObject({
    requestId: requestIdSchema.describe("The response's Haldane-Request-Id, which is also its id."),
    score: scoreSchema.optional(),
    name: scoreNameSchema.default("score").describe("The score becomes the measure feedback.<name>."),
    expected: z
      .unknown()
      .optional()
      .describe(
        "The right answer: a label, a number, the fields of a JSON answer or tool calls. Only hashes are kept.",
      ),
    comment: z
      .string()
      .max(MAX_COMMENT_CHARS)
      .optional()
      .describe("Kept, redacted, only where the request's own text is."),
    metrics: z
      .record(scoreNameSchema, scoreSchema)
      .refine((metrics) => Object.keys(metrics).length <= MAX_METRICS, `must be ${MAX_METRICS} at most`)
      .default({})
      .describe("What the caller measured itself. Each becomes the measure client.<name>."),
  })
  .refine(
    ({ score, expected, metrics }) => (score ?? expected ?? null) !== null || Object.keys(metrics).length > 0,
    {
      path: ["score"],
      message: "is required, unless there is an expected answer or metrics",
    },
  );

export const feedbackResultSchema = z.object({
  requestId: z.string(),
  result: z
    .enum(["recorded", "repeated", "not_sampled"])
    .describe("The first value under each name counts. Only a sampled request can be scored."),
  commentKept: z.boolean().optional(),
  expectedUsed: z
    .enum(["recorded", "repeated", "no_pair", "not_a_decision"])
    .optional()
    .describe(
      "`no_pair`: no two answers to the request differ so far. `not_a_decision`: it is prose, and was not used.",
    ),
});

const measuresSchema = z
  .record(z.string().regex(/^[A-Za-z][\w.+#-]{0,99}$/), numberSchema)
  .refine((measures) => Object.keys(measures).length <= MAX_MEASURES, `must be ${MAX_MEASURES} at most`);

const requestContext = {
  requestId: requestIdSchema,
  endpoint: nameSchema,
  version: versionSchema.describe("The version that answered. For a pair, stable's."),
  releaseId: z.string().max(100).optional().describe("The release that the request took part in."),
  stage: z.int().nonnegative().default(0).describe("The release's stage when the request began."),
  subject: z
    .string()
    .regex(/^[\da-f]{16}$/, "must be the hash that assignment gives")
    .optional(),
  category: z.string().regex(CATEGORY).optional(),
  cohort: z
    .enum(COHORTS)
    .optional()
    .describe("In a major release: the caller named the new line, or the input does not fit it."),
  sampleRate: z.number().min(1e-9).max(1).default(1).describe("The chance that it had to be reported."),
};

const comparisonSchema = z
  .object({
    differs: z.boolean(),
    proseDiffers: z.boolean().optional(),
    repeated: z.boolean().optional(),
    fields: z
      .array(
        z.strictObject({
          id: z.string().regex(/^[\da-f]{8}$/),
          name: z.string().max(100).optional(),
          changed: z.boolean(),
          unstable: z.boolean().optional(),
          values: z.array(z.string().max(40)).max(2).optional(),
        }),
      )
      .max(100),
  })
  .describe("How the two answers' decisions compare, as the client library reports it.");

const reportSchema = z.discriminatedUnion("kind", [
  z.strictObject({
    ...requestContext,
    kind: z.literal("response"),
    measures: measuresSchema,
    rescued: z
      .boolean()
      .optional()
      .describe("The candidate failed, and the caller got an answer from stable."),
  }),
  z.strictObject({
    ...requestContext,
    kind: z.literal("pair"),
    stable: measuresSchema,
    candidate: measuresSchema,
    comparison: comparisonSchema.optional(),
    input: z
      .strictObject({
        id: z.string().regex(/^[\da-f]{16}$/),
        slices: z.array(z.string().regex(/^[a-z]+:.{1,99}$/s)).max(20),
      })
      .optional()
      .describe("A hash of the input, and the slices that the pair is in."),
    facts: z
      .record(z.enum(["stable", "candidate"]), z.array(z.string().regex(/^[\da-f]{12}$/)).max(100))
      .optional()
      .describe("Hashes of each answer's decisions, to hold an `expected` against."),
  }),
]);

const usageSchema = z.strictObject({
  endpoint: nameSchema,
  version: versionSchema,
  asked: versionOrLineSchema.optional().describe("What the caller named after the @."),
  calls: z.int().positive().max(1e9),
});

export const reportsSchema = z.strictObject({
  observations: z.array(reportSchema).max(MAX_OBSERVATIONS).default([]),
  usage: z
    .array(usageSchema)
    .max(MAX_OBSERVATIONS)
    .default([])
    .describe("Calls since the last report, sampled or not."),
});

export const reportsResultSchema = z.object({
  recorded: z.int(),
  repeated: z.int(),
  outdated: z.int().describe("Of a release that is over, or of a version that was never released."),
});

export type Feedback = z.input<typeof feedbackSchema>;
export type FeedbackResult = z.infer<typeof feedbackResultSchema>;
export type Report = z.input<typeof reportSchema>;
export type UsageReport = z.input<typeof usageSchema>;
export type CheckedReport = z.output<typeof reportSchema>;
