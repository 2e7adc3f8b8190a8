import { setTimeout as sleep } from "node:timers/promises";
import { HaldaneError } from "./errors.ts";

const ATTEMPTS = 40;
const LONGEST_PAUSE_MS = 400;

/** Repeats a read, change and conditional write until it is not outrun, which it says by returning a value. */
export async function untilWritten<T>(attempt: () => Promise<T | undefined>): Promise<T> {
  for (let tries = 1; tries <= ATTEMPTS; tries++) {
    const result = await attempt();
    if (result !== undefined) return result;
    await sleep(Math.random() * Math.min(LONGEST_PAUSE_MS, 10 * 2 ** tries));
  }
  throw new HaldaneError("unavailable", "contention", "Too many changes are under way at once. Try again.");
}
