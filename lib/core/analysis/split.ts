import { observableRate } from "./boundary.ts";
import { splitBoundary } from "./risk.ts";
import { type StageCounts, TRAFFIC_SLOTS } from "./stage-counts.ts";

/** A slot holds a busy subject if it has this many times the usual traffic, and some observations more than luck gives. */
const BUSY_FACTOR = 2;
const LUCKY_OBSERVATIONS = 8;

/**
 * The candidate's part of this stage's traffic, if that cannot be squared with its set share. One arm's
 * evidence is then being lost, or its traffic diverted, and what is left may not be a fair sample.
 */
export function mismatchedShare(
  { traffic, leastSampleRate }: StageCounts,
  percent: number,
): number | undefined {
  const slots = traffic.candidate.map((candidate, slot) => ({
    candidate,
    total: candidate + (traffic.stable[slot] ?? 0),
  }));
  // Subjects are assigned, not requests, so a busy one skews the split with nothing wrong.
  const usual = sumOf(slots, ({ total }) => total) / slots.filter(({ total }) => total > 0).length;
  const busy = BUSY_FACTOR * usual + LUCKY_OBSERVATIONS / leastSampleRate;
  const ordinary = slots.filter(({ total }) => total <= busy);
  const requests = sumOf(ordinary, ({ total }) => total);
  if (percent === 0 || requests === 0) return undefined;

  // The slots differ in traffic as much as the subjects do, which tells how many independent draws there were.
  const spread = sumOf(ordinary, ({ total }) => (total - requests / TRAFFIC_SLOTS) ** 2);
  const size = requests ** 2 / Math.max(spread, requests);
  const share = percent / 100;
  const seen = sumOf(ordinary, ({ candidate }) => candidate) / requests;
  const farthest = observableRate(share, size, splitBoundary(size), seen > share ? 1 : 0);
  return Math.abs(seen - share) > Math.abs(farthest - share) ? seen : undefined;
}

function sumOf<Item>(items: Item[], amountOf: (item: Item) => number): number {
  return items.reduce((sum, item) => sum + amountOf(item), 0);
}
