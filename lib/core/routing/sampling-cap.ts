import { type Clock, SECOND_MS } from "../util/time.ts";

/** Notes one more request of a stream, and gives the rate at which to sample it. */
export type SamplingCap = (stream: string, rate: number, mostPerSecond: number) => number;

/**
 * The controller fits sample rates to the traffic, but one analysis behind it. Until then this bounds what one
 * instance writes. It lowers the rate before the draw, so the rate that is recorded stays the true one.
 */
export function samplingCap(clock: Clock): SamplingCap {
  let second = 0;
  let offered = new Map<string, number>();
  let offeredBefore = new Map<string, number>();
  return (stream, rate, mostPerSecond) => {
    const now = Math.floor(clock() / SECOND_MS);
    if (now !== second) {
      offeredBefore = now === second + 1 ? offered : new Map();
      offered = new Map();
      second = now;
    }
    const count = (offered.get(stream) ?? 0) + 1;
    offered.set(stream, count);
    return Math.min(rate, mostPerSecond / Math.max(count, offeredBefore.get(stream) ?? 0));
  };
}
