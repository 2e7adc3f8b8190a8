import * as z from "zod";
import { timeSchema } from "../util/names.ts";

const verdictSchema = z
  .enum(["running", "passed", "failed", "stopped"])
  .describe("`stopped`: the release ended before the gate did.");

const scoreSchema = z.object({
  passed: z
    .number()
    .describe("Cases passed. With repeats, a case counts by the share of its runs that passed."),
  rate: z.number(),
  errors: z.int().describe("Cases with a run that could not be answered or graded, which is never a pass."),
  retrieval: z.object({ recall: z.number(), mrr: z.number(), ndcg: z.number() }).optional(),
});

const sliceSchema = z.object({
  cases: z.int(),
  candidate: scoreSchema,
  stable: scoreSchema.optional(),
  change: z
    .object({ value: z.number(), low: z.number(), high: z.number(), pairs: z.int() })
    .optional()
    .describe(
      "The candidate's pass rate minus stable's, with its interval, over the cases that stable answered.",
    ),
  floor: z.number().optional(),
  tolerance: z.number(),
  faults: z.array(z.enum(["below_floor", "worse_than_stable"])).describe("Empty where it passes."),
});

const answerSchema = z.object({
  runs: z.int(),
  passed: z.int(),
  errors: z.int(),
  faults: z.array(z.string()).describe("Why a run did not pass, a sentence for each grader."),
  output: z.string().describe("The start of the answer: of a run that did not pass, if there is one."),
});

export const evalCaseSchema = z.object({
  id: z.string(),
  category: z.string().optional(),
  difficulty: z.string().optional(),
  input: z.string().describe("The start of the input."),
  candidate: answerSchema,
  stable: answerSchema.optional(),
});

const failingCaseSchema = evalCaseSchema.extend({
  isRegression: z.boolean().describe("Stable did better on it."),
});

const suiteReportSchema = z.object({
  consumer: z.string().optional().describe("Who registered the suite. Absent for the bundle's own."),
  stable: z.string().optional().describe("Set on stable's own suite: its version."),
  fallback: z.string().optional().describe("Set on a smoke run: the fallback model."),
  digest: z.string(),
  verdict: verdictSchema,
  reasons: z.array(z.string()),
  progress: z.object({ done: z.int(), total: z.int() }).describe("In cases. The figures are of those done."),
  overall: sliceSchema,
  categories: z.array(sliceSchema.extend({ category: z.string() })),
  failingCount: z.int(),
  failing: z.array(failingCaseSchema).describe("Regressions first. A release keeps the first 100."),
});

/** What the gate found, locally or in a release. */
export const evalReportSchema = z.object({
  verdict: verdictSchema,
  reasons: z.array(z.string()),
  costUsd: z.number().describe("Of the calls whose price is known."),
  suites: z.array(suiteReportSchema),
});

/** One point in an endpoint's series of scores on its bundles' own suites. */
export const evalScoreSchema = z.object({
  /** The release's id, or that of a scheduled run. */
  runId: z.string(),
  kind: z.enum(["release", "schedule"]),
  at: timeSchema,
  version: z.string(),
  suiteDigest: z.string().describe("Two scores compare only where this is the same."),
  verdict: verdictSchema,
  cases: z.int(),
  rate: z.number(),
  stableRate: z
    .number()
    .optional()
    .describe("Stable's on the same cases; in a scheduled run, its own at release."),
  floor: z.number().optional(),
  categories: z.array(z.object({ category: z.string(), cases: z.int(), rate: z.number() })),
});

export type Score = z.infer<typeof scoreSchema>;
export type Slice = z.infer<typeof sliceSchema>;
export type CaseAnswer = z.infer<typeof answerSchema>;
export type EvalCase = z.infer<typeof evalCaseSchema>;
export type FailingCase = z.infer<typeof failingCaseSchema>;
export type SuiteReport = z.infer<typeof suiteReportSchema>;
export type EvalReport = z.infer<typeof evalReportSchema>;
export type EvalScore = z.infer<typeof evalScoreSchema>;
