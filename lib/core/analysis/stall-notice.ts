import type { Arm, Observation } from "./evidence.ts";

/** Says that a call has stalled, without waiting for its end. Its response is recorded later, like any other. */
export function stallNoticeOf(
  facts: Pick<Observation, "requestId" | "stage" | "subject" | "sampleRate">,
  arm: Arm,
): Observation {
  return { ...facts, requestId: `stall-${facts.requestId}`, kind: "score", arm, measures: { stalled: 1 } };
}

export function isStallNotice(observation: Observation): boolean {
  return observation.kind === "score" && observation.measures.stalled === 1;
}
