import * as z from "zod";
import { verdictSchema } from "../analysis/verdict.ts";
import { timeSchema } from "../util/names.ts";
import { iso, SECOND_MS } from "../util/time.ts";
import type { Release } from "./release.ts";

const pointSchema = verdictSchema.pick({
  id: true,
  verdict: true,
  estimate: true,
  low: true,
  high: true,
  tolerance: true,
});

/** Where each guardrail's interval stood at one analysis: a point of its plot. */
export const analysisRecordSchema = z.object({
  at: timeSchema,
  stage: z.int(),
  verdicts: z.array(pointSchema),
});

export type AnalysisRecord = z.infer<typeof analysisRecordSchema>;

export function analysisRecordOf({ stages, verdicts }: Release, nowMs: number): AnalysisRecord {
  return {
    at: iso(nowMs),
    stage: stages.length - 1,
    verdicts: verdicts.map((each) => pointSchema.parse(each)),
  };
}

const SLOTS_PER_E_FOLD = 150;

/** A slot for each analysis at first, then ever wider ones: a release of 100,000 analyses keeps about 1,000 of them. */
export function slotOf({ startedAt, policy }: Release, nowMs: number): number {
  const looks = Math.max(0, nowMs - Date.parse(startedAt)) / (policy.lookSeconds * SECOND_MS);
  return Math.floor(SLOTS_PER_E_FOLD * Math.log1p(looks / SLOTS_PER_E_FOLD));
}
