import * as z from "zod";
import { modelSchema } from "../protocol/model.ts";
import { PERSONAL_DATA_KINDS } from "../text/personal-data.ts";
import { LIMITS } from "../util/limits.ts";

// As in the rest of a bundle, no field has a zod default: it would enter the digest.

const text = z.string().min(1);
const label = text.max(64);
const count = z.int().nonnegative().optional();
const fraction = z.number().min(0).max(1);
const jsonObject = z.record(z.string(), z.unknown());
const percentageSchema = z
  .string()
  .regex(/^\d{1,3}(\.\d{1,6})? ?%$/, "must be a number, or a percentage such as 90%");

/** `0.9` or `90%`. */
const rate = z.union([
  z.number().min(0).max(1, "must be up to 1, or a percentage such as 90%"),
  percentageSchema,
]);

/** A tool's name, or `*` for any. Of its arguments, those given have to match. */
const toolCall = z.union([text, z.strictObject({ name: text, arguments: jsonObject.optional() })]);

const TEXT_CRITERIA = {
  equals: z.string().optional(),
  contains: text.optional(),
  containsAny: z.array(text).min(1).optional(),
  notContains: text.optional(),
  pattern: text.optional(),
  notPattern: text.optional(),
  /** `{}` accepts any JSON. */
  schema: jsonObject.optional(),
  /** As `schema`, for JSON that stands among other text. */
  containsJson: jsonObject.optional(),
  number: z
    .strictObject({
      value: z.union([z.number(), text]),
      within: z.union([z.number().nonnegative(), percentageSchema]).optional(),
    })
    .optional(),
  length: z.strictObject({ minChars: count, maxChars: count, minWords: count, maxWords: count }).optional(),
  noPersonalData: z.union([z.literal(true), z.array(z.enum(PERSONAL_DATA_KINDS)).min(1)]).optional(),
};

const ANSWER_CRITERIA = {
  refuses: z.boolean().optional(),
  callsTool: toolCall.optional(),
  notCallsTool: toolCall.optional(),
  /** The variables that hold the context. `true` takes the whole input. */
  grounded: z.union([z.literal(true), z.array(text).min(1)]).optional(),
  retrieval: z
    .strictObject({
      relevant: z.array(text).min(1),
      k: z.int().positive().optional(),
      recall: fraction.optional(),
      mrr: fraction.optional(),
      ndcg: fraction.optional(),
    })
    .optional(),
  rubric: text.optional(),
  maxLatencyMs: z.number().positive().optional(),
  maxCostUsd: z.number().nonnegative().optional(),
  /** An application that the deployment names as an `http` provider, which is sent the answer and says if it passes. */
  custom: modelSchema.pick({ provider: true, id: true, params: true, timeoutSeconds: true }).optional(),
};

export const TEXT_CRITERION_NAMES = Object.keys(TEXT_CRITERIA);

export type Criterion = keyof typeof TEXT_CRITERIA | keyof typeof ANSWER_CRITERIA;

const textGraderSchema = z.strictObject({
  name: z
    .string()
    .regex(/^[A-Za-z][\w-]{0,39}$/, "must be a letter and up to 39 more letters, digits, _ and -")
    .optional(),
  ...TEXT_CRITERIA,
  ignoreCase: z.boolean().optional(),
  /** Checks this field of the JSON in the text, such as `items[0].id`, in the place of the text. */
  field: text.optional(),
});

/** It has one criterion. Its texts are templates, filled from the input's variables and `expected`. */
const graderSchema = textGraderSchema.extend(ANSWER_CRITERIA);

/** Without `variable`, it checks all the text that the caller sent. */
export const preconditionSchema = textGraderSchema.extend({ variable: text.optional() });

export const postconditionSchema = graderSchema.extend({
  /** The share of a release's recorded traffic that it scores. 0 keeps it to the suite. */
  sampleRate: fraction.optional(),
});

const turnSchema = z.strictObject({
  /** The first turn has none: its input is the case's. */
  user: z.string().optional(),
  expect: z.array(graderSchema).optional(),
});

/** What a tool returns to a call that has at least these arguments. */
const toolResultSchema = z.strictObject({
  name: text,
  arguments: jsonObject.optional(),
  result: z.unknown().nonoptional(),
});

export const caseSchema = z.strictObject({
  id: text.max(200),
  description: z.string().optional(),
  variables: jsonObject.optional(),
  messages: z
    .array(z.looseObject({ role: text, content: z.union([z.string(), z.array(jsonObject)]).nullish() }))
    .optional(),
  category: label.optional(),
  difficulty: label.optional(),
  tags: z.array(label).optional(),
  /** The reference answer. Where no grader uses `{{expected}}`, the answer has to equal it. */
  expected: z.string().optional(),
  /** What an answer may rest on, beside the input. The model is not shown it. */
  context: z.string().optional(),
  turns: z.array(turnSchema).min(1).max(LIMITS.turns).optional(),
  toolResults: z.array(toolResultSchema).optional(),
  expect: z.array(graderSchema).optional(),
});

const barSchema = z.strictObject({
  /** The least pass rate of the candidate. */
  floor: rate.optional(),
  /** The largest allowed drop in pass rate from stable. */
  tolerance: rate.optional(),
});

/** What a consumer may register. The judge and the spending stay with the bundle's owners. */
export const consumerSuiteSchema = barSchema.extend({
  cases: z.array(caseSchema).min(1).max(LIMITS.cases),
  /** Graders of every case. */
  expect: z.array(graderSchema).optional(),
  categories: z.record(label, barSchema).optional(),
  repeats: z.int().min(1).max(LIMITS.repeats).optional(),
});

export const suiteSchema = consumerSuiteSchema.extend({
  /** The model that applies rubrics. */
  judge: modelSchema.optional(),
  maxCostUsd: z.number().positive().optional(),
  /** Runs the suite on the stable version this often, to find a silent change at the provider. */
  everyHours: z.number().positive().optional(),
});

export type Grader = z.infer<typeof graderSchema>;
export type Postcondition = z.infer<typeof postconditionSchema>;
export type Case = z.infer<typeof caseSchema>;
export type ToolResult = z.infer<typeof toolResultSchema>;
export type Suite = z.infer<typeof suiteSchema>;
