import * as z from "zod";
import { bundleRefSchema } from "../bundle/schema.ts";
import { timeSchema } from "../util/names.ts";
import { comparisonPlanSchema, extraCallsSchema } from "./comparison-plan.ts";
import { deprecationSchema } from "./deprecation.ts";

/** All that a gateway needs to know of a running release. */
const trialSchema = z.object({
  releaseId: z.string(),
  candidate: bundleRefSchema,
  /** The stable bundle on trial. Only requests that it would serve take part. */
  baseline: bundleRefSchema,
  stage: z.int(),
  /** The share of subjects that the candidate serves: 0 in shadow. In steps of 0.01. */
  percent: z.number(),
  /** The consumers who take part, where that is not all of them. */
  audience: z
    .object({ only: z.array(z.string()), except: z.array(z.string()) })
    .partial()
    .optional(),
  /** A canary whose share is 0 for the moment. */
  isSuspended: z.boolean().optional(),
  /** A call that is silent for this long has stalled. If it is the candidate's, stable is asked too. */
  hedgeAfterMs: z.number().optional(),
  /** In its place, where no request may be worked on twice at once: a stall is only reported. */
  stallAfterMs: z.number().optional(),
  /** The chance that a request is repeated on the candidate in shadow: 0 in other stages. */
  shadowRate: z.number(),
  /** Shadow calls stop once they have cost this much. */
  shadowMaxCostUsd: z.number().optional(),
  /** The same for the calls of each kind. */
  shadowMaxCalls: extraCallsSchema.omit({ costUsd: true }).partial().optional(),
  comparison: comparisonPlanSchema.optional(),
  /** Whether stable's postconditions and decision fields apply too. */
  appliesStableChecks: z.boolean().optional(),
  /** The chance that a response is recorded, by arm. */
  sampleRate: z.object({ stable: z.number(), candidate: z.number() }),
  /** The chance that a recorded answer is queued, to be scored by the candidate's postconditions. */
  gradeRate: z.number().optional(),
  /** Set when the policy opts in to keeping redacted text. */
  keepTextDays: z.number().optional(),
  /** Whether that goes for each sampled request, beside the examples. */
  keepsRequests: z.boolean().optional(),
  /** After this time the trial is void, and stable serves everything. */
  leaseExpiresAt: timeSchema,
});

const releasedSchema = bundleRefSchema.extend({
  releasedAt: timeSchema,
  /** A rollback left it or skipped it. No later one goes to it unless it is named. */
  rolledBack: z.boolean().optional(),
  /** A person accepted its answers, so later versions are held against it. */
  isAccepted: z.boolean().optional(),
  /** The line that the bare name left for this version, and returns to if it is rolled back. */
  tookOverFrom: z.string().optional(),
});

const byWhomSchema = z.object({ at: timeSchema, by: z.string().optional(), reason: z.string().optional() });

/** Who serves an endpoint in one environment. */
export const routeSchema = z.object({
  endpoint: z.string(),
  environment: z.string(),
  /** Rises with every write, which is conditional on it. */
  revision: z.int(),
  /** The stable bundle of each major line, by major. */
  lines: z.record(z.string(), bundleRefSchema),
  /** The line that a caller gets who names none. Absent until the first release is promoted. */
  defaultLine: z.string().optional(),
  /** Every bundle that has been stable here, oldest first. Only these can be pinned. */
  released: z.array(releasedSchema),
  /** The one running release. It has no trial while it is evaluating. */
  releaseId: z.string().optional(),
  trial: trialSchema.optional(),
  /** By version (`1.4.2`) or by major line (`1`). */
  deprecations: z.record(z.string(), deprecationSchema),
  /** The chance that a stable response outside a trial is recorded, to watch for drift. */
  watchRate: z.number(),
  /** Set if stable's answers are still graded: the most that a model grades in a UTC day. */
  gradesPerDay: z.int().optional(),
  /** Callers get 429 once the endpoint has cost this much in a UTC day. */
  dailyBudgetUsd: z.number().optional(),
  /** The kill switch: no model is called. Callers get the reply if there is one, and else an error. */
  disabled: byWhomSchema.extend({ reply: z.string().optional() }).optional(),
  /** Hidden from lists, and gone to callers. `withEnvironment`: it comes back when its environment does. */
  archived: z.object({ at: timeSchema, withEnvironment: z.boolean().optional() }).optional(),
  /** The last rollback of a stable version, until a release starts or ends. */
  lastRollback: byWhomSchema.extend({ summary: z.string() }).optional(),
});

export type Route = z.infer<typeof routeSchema>;
/** The part of a route that says what each name resolves to. */
export type Routing = Place &
  Pick<Route, "lines" | "defaultLine" | "released" | "deprecations" | "trial" | "archived">;
export type Trial = z.infer<typeof trialSchema>;

/** An endpoint in one environment. */
export interface Place {
  endpoint: string;
  environment: string;
}
