import type { UsageBatch } from "../../../adapters/store/usage.ts";
import { iso, SECOND_MS } from "../../../core/util/time.ts";
import type { GatewayDependencies } from "./dependencies.ts";
import type { Writes } from "./writes.ts";

export const USAGE_BATCH_MS = 10 * SECOND_MS;

type Caller = Omit<UsageBatch, "calls" | "lastCalledAt">;

interface Count {
  caller: Caller;
  calls: number;
  lastCallMs: number;
  writtenAtMs: number;
}

/** Counts who calls which version. A consumer's first call is written at once, and later ones in batches. */
export class UsageMeter {
  readonly #dependencies: GatewayDependencies;
  readonly #writes: Writes;
  readonly #tallies = new Map<string, Count>();
  #sweptAtMs = 0;

  constructor(dependencies: GatewayDependencies, writes: Writes) {
    this.#dependencies = dependencies;
    this.#writes = writes;
  }

  count(caller: Caller, calls = 1): void {
    const nowMs = this.#dependencies.clock();
    const key = `${caller.endpoint} ${caller.environment} ${caller.version} ${caller.consumer} ${caller.asked}`;
    const known = this.#tallies.get(key);
    const tally = known ?? { caller, calls: 0, lastCallMs: nowMs, writtenAtMs: -Infinity };
    tally.calls += calls;
    tally.lastCallMs = nowMs;
    if (!known) this.#tallies.set(key, tally);
    if (!known || nowMs - this.#sweptAtMs >= SECOND_MS) this.write(USAGE_BATCH_MS);
  }

  /** Writes each tally that has not been written for this long. */
  write(olderThanMs = 0): void {
    const { store, clock } = this.#dependencies;
    const nowMs = clock();
    this.#sweptAtMs = nowMs;
    for (const [key, tally] of this.#tallies) {
      if (nowMs - tally.writtenAtMs < olderThanMs) continue;
      const { caller, calls, lastCallMs } = tally;
      Object.assign(tally, { calls: 0, writtenAtMs: nowMs });
      if (calls === 0) this.#tallies.delete(key);
      else
        this.#writes.start("record usage", () =>
          store.addUsage({ ...caller, calls, lastCalledAt: iso(lastCallMs) }),
        );
    }
  }
}
