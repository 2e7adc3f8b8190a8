import { type Clock, SECOND_MS } from "../../core/util/time.ts";

const FAILURES_TO_OPEN = 5;
const OPEN_MS = 10 * SECOND_MS;

/** Opens after a run of failures. While open, it lets one call through now and then to look for a recovery. */
export class Breaker {
  readonly #clock: Clock;
  #failures = 0;
  #probeAtMs = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  get isOpen(): boolean {
    return this.#failures >= FAILURES_TO_OPEN;
  }

  admits(): boolean {
    if (!this.isOpen) return true;
    if (this.#clock() < this.#probeAtMs) return false;
    this.#probeAtMs = this.#clock() + OPEN_MS;
    return true;
  }

  note(hasFailed: boolean): void {
    this.#failures = hasFailed ? this.#failures + 1 : 0;
    if (hasFailed) this.#probeAtMs = this.#clock() + OPEN_MS;
  }
}
