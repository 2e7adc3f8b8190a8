import type { Route } from "./route.ts";

/** How many stable responses a second are recorded to watch for drift, at any traffic above that. */
const WATCHED_PER_SECOND = 0.5;

export function watchRateFor(requestsPerSecond: number): number {
  return Math.min(1, WATCHED_PER_SECOND / requestsPerSecond);
}

/** The traffic that a route's watch rate was set for. It sizes a release's first samples. */
export function requestsPerSecondAt({ watchRate }: Route): number {
  return WATCHED_PER_SECOND / watchRate;
}

/** Each change of the rate is a write of the route, so a rate that is roughly right is left alone. */
export function isFarOff(watchRate: number, wanted: number): boolean {
  return Math.max(watchRate / wanted, wanted / watchRate) > 2;
}
