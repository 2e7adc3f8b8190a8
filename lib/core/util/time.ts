/** Milliseconds since the Unix epoch. Stored and served times are ISO 8601 strings in UTC. */
export type Clock = () => number;

export const SECOND_MS = 1000;
export const MINUTE_MS = 60 * SECOND_MS;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

export function iso(timeMs: number): string {
  return new Date(timeMs).toISOString();
}

/** A time with any offset, in the form that is stored. */
export function inUtc(time: string): string {
  return iso(Date.parse(time));
}
