import type { Arm, Observation } from "./evidence.ts";
import { subjectHashOf } from "./weights.ts";

export const TRAFFIC_SLOTS = 256;

export interface StageCounts {
  index: number;
  /** Recorded requests. */
  requests: Record<Arm, number>;
  /** Those of the candidate's that did not fail. */
  answered: number;
  /** Observations left out because a number in them made no sense. */
  broken: number;
  /** Live requests, recorded or not, as far as the sample rates tell. Subjects are hashed into slots. */
  traffic: Record<Arm, number[]>;
  leastSampleRate: number;
}

export function emptyStage(index: number): StageCounts {
  const traffic = { stable: Array(TRAFFIC_SLOTS).fill(0), candidate: Array(TRAFFIC_SLOTS).fill(0) };
  return {
    index,
    requests: { stable: 0, candidate: 0 },
    answered: 0,
    broken: 0,
    traffic,
    leastSampleRate: 1,
  };
}

/** The counts of the latest stage that any observation is from. */
export function countStage(before: StageCounts, sound: Observation[], broken: Observation[]): StageCounts {
  const index = [...sound, ...broken].reduce((latest, { stage }) => Math.max(latest, stage), before.index);
  const counts = index > before.index ? emptyStage(index) : copyOf(before);
  counts.broken += broken.length;
  for (const observation of sound) {
    if (observation.stage !== index || observation.kind === "score") continue;
    if (observation.kind === "pair") {
      counts.requests.stable++;
      counts.requests.candidate++;
      if (observation.candidate.error === 0) counts.answered++;
      continue;
    }
    const { arm, sampleRate, measures } = observation;
    counts.requests[arm]++;
    const slot = subjectHashOf(observation) % TRAFFIC_SLOTS;
    counts.traffic[arm][slot] = (counts.traffic[arm][slot] ?? 0) + 1 / sampleRate;
    counts.leastSampleRate = Math.min(counts.leastSampleRate, sampleRate);
    if (arm === "candidate" && measures.error === 0) counts.answered++;
  }
  return counts;
}

function copyOf({ index, requests, answered, broken, traffic, leastSampleRate }: StageCounts): StageCounts {
  const copy = { stable: traffic.stable.slice(), candidate: traffic.candidate.slice() };
  return { index, requests: { ...requests }, answered, broken, traffic: copy, leastSampleRate };
}
