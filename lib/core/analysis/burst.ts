import type { Observation } from "./evidence.ts";
import { withMeasures } from "./evidence.ts";

/** So many 429s in one interval are a burst: a few where the candidate has few requests, and else a noticeable part. */
const BURSTS = [
  { count: 2, share: 0.25 },
  { count: 5, share: 0.02 },
];

/** Whether the candidate met a burst of 429s that stable did not. */
export function isRateLimitBurst(observations: Observation[]): boolean {
  const seen = { stable: { calls: 0, limited: 0 }, candidate: { calls: 0, limited: 0 } };
  for (const observation of observations) {
    if (observation.kind === "score") continue;
    withMeasures(observation, (measures, arm) => {
      seen[arm].calls++;
      if (measures["error.rate_limit"] === 1) seen[arm].limited++;
      return measures;
    });
  }
  const [own = 0, stables = 0] = [seen.candidate, seen.stable].map(
    ({ calls, limited }) => limited / (calls || 1),
  );
  return (
    own > 4 * stables && BURSTS.some(({ count, share }) => seen.candidate.limited >= count && own >= share)
  );
}
