import * as z from "zod";

const armSchema = z.object({ count: z.number(), value: z.number().optional() });

/**
 * What the evidence says about one guardrail. Amounts are in the metric's own unit, and an absent bound is
 * an unbounded one.
 */
export const verdictSchema = z.object({
  /** Unique within a release, and the same at every analysis. */
  id: z.string(),
  metric: z.string(),
  category: z.string().optional(),
  /**
   * `relative`: `estimate`, `low` and `high` are of the candidate less stable, which may go `tolerance` from 0.
   * `envelope`: they are of the candidate's own value, and `tolerance` is its limit.
   */
  kind: z.enum(["relative", "envelope"]),
  worse: z.enum(["higher", "lower"]),
  verdict: z.enum(["harm", "within", "unknown"]),
  /** Set where promotion does not wait for this guardrail. The sentence says why. */
  waived: z.boolean().optional(),
  /** Set beside `waived` where it is measured and watched for harm, and only its proof is not waited for. */
  watched: z.boolean().optional(),
  stable: armSchema,
  candidate: armSchema,
  estimate: z.number().optional(),
  low: z.number().optional(),
  high: z.number().optional(),
  tolerance: z.number(),
  sentence: z.string(),
});

export type Verdict = z.infer<typeof verdictSchema>;

/** Whether promotion can go ahead as far as this guardrail is concerned. */
export function isSettled({ verdict, waived }: Verdict): boolean {
  return verdict === "within" || waived === true;
}
