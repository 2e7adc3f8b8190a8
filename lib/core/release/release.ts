import * as z from "zod";
import { contractSchema } from "../analysis/contract.ts";
import { verdictSchema } from "../analysis/verdict.ts";
import { bundleRefSchema } from "../bundle/schema.ts";
import { timeSchema } from "../util/names.ts";
import { policySchema } from "./policy.ts";

export const RUNNING_STATES = ["evaluating", "shadow", "canary", "baking"] as const;
export const FINAL_STATES = ["promoted", "rejected", "rolled_back", "inconclusive"] as const;

/** What a major release can lack, and go on without once a person has approved that. */
const gapSchema = z.enum(["no_comparison", "no_canary"]);

export const holdSchema = z.object({
  waitingFor: z.enum([
    "time",
    "requests",
    "proof",
    "evidence",
    "split",
    "resume",
    "window",
    "approval",
    "endpoint",
  ]),
  /** About how many more requests the candidate has to answer. */
  requestsNeeded: z.int().optional(),
  /** What the approval that it waits for would accept. */
  toAccept: z.array(gapSchema).optional(),
});

export const releaseSchema = z.object({
  id: z.string(),
  endpoint: z.string(),
  environment: z.string(),
  candidate: bundleRefSchema,
  /** Absent for an endpoint's first release. */
  baseline: bundleRefSchema.optional(),
  /** The contract that the baseline published, if it published one. */
  contract: contractSchema.optional(),
  /** The share of recorded requests that the candidate's postconditions score, if it has any. */
  gradeRate: z.number().optional(),
  policy: policySchema,
  /** The name of the key that started it. */
  author: z.string(),
  state: z.enum([...RUNNING_STATES, ...FINAL_STATES]),
  /** One entry for each policy stage entered so far. The last is the current stage. */
  stages: z.array(
    z.object({
      startedAt: timeSchema,
      approvalRequestedAt: timeSchema.optional(),
      approvedBy: z.string().optional(),
    }),
  ),
  /** The candidate's share now. */
  percent: z.number(),
  paused: z.boolean(),
  hold: holdSchema.optional(),
  /** Who approved each. */
  accepted: z.partialRecord(gapSchema, z.string()).optional(),
  /** Why the release stands where it does, in plain sentences. A stopped release lists every reason known. */
  reasons: z.array(z.string()),
  verdicts: z.array(verdictSchema),
  startedAt: timeSchema,
  deadlineAt: timeSchema,
  /** When a workflow step last ran. */
  lookedAt: timeSchema.optional(),
  endedAt: timeSchema.optional(),
  /** Counts the workflow executions of this release. Steps of an earlier execution do nothing. */
  execution: z.int(),
});

export type Release = z.infer<typeof releaseSchema>;
export type ReleaseState = Release["state"];
export type FinalState = (typeof FINAL_STATES)[number];
export type Gap = z.infer<typeof gapSchema>;
export type Hold = z.infer<typeof holdSchema>;

export function isFinal(state: ReleaseState): state is FinalState {
  return FINAL_STATES.some((final) => final === state);
}
