// Which live requests a bundle's postconditions score. The gateway imports this, and none of the graders.
import { hash } from "node:crypto";
import type { Postcondition } from "../bundle/suite-schema.ts";

/** A judge costs a model call an answer. */
const RUBRIC_SAMPLE_RATE = 0.1;

export function sampleRateOf({ sampleRate, rubric }: Postcondition): number {
  return sampleRate ?? (rubric ? RUBRIC_SAMPLE_RATE : 1);
}

/** The share of recorded requests that at least one postcondition scores, if any does. */
export function gradeRateOf(postconditions: Postcondition[] = []): number | undefined {
  return Math.max(0, ...postconditions.map(sampleRateOf)) || undefined;
}

/** The draw follows from the request's id, so the gateway and each delivery to the grader agree on it. */
export function isDrawn(requestId: string, rate = 0): boolean {
  return rate > 0 && Number.parseInt(hash("sha256", `grade ${requestId}`).slice(0, 8), 16) / 2 ** 32 < rate;
}
