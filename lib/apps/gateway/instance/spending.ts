import { spendingCounter } from "../../../adapters/store/counters.ts";
import type { Key } from "../../../core/access/key.ts";
import type { Route } from "../../../core/routing/route.ts";
import { HaldaneError } from "../../../core/util/errors.ts";
import { DAY_MS, MINUTE_MS, SECOND_MS } from "../../../core/util/time.ts";
import type { GatewayDependencies } from "./dependencies.ts";
import type { Writes } from "./writes.ts";

/** A total that all instances add to, within one window of time. */
interface Counter {
  name: string;
  endsAtMs: number;
  /** As last heard from the table, with this instance's additions since. */
  total: number;
  unsent: number;
  sentAtMs: number;
}

const SHARE_EVERY_MS = SECOND_MS;

/**
 * Rate limits and daily budgets. A request is admitted on what this instance knows, so no call to the table
 * stands before the provider's. After a response, and once a second at most, it adds its part and learns the total.
 */
export class Spending {
  readonly #dependencies: GatewayDependencies;
  readonly #writes: Writes;
  readonly #counters = new Map<string, Counter>();

  constructor(dependencies: GatewayDependencies, writes: Writes) {
    this.#dependencies = dependencies;
    this.#writes = writes;
  }

  admitCall({ id, requestsPerMinute }: Key): void {
    if (requestsPerMinute === undefined) return;
    const counter = this.#counter(`rate#${id}`, MINUTE_MS);
    if (counter.total >= requestsPerMinute) {
      throw this.#refusal(
        counter,
        "rate_limit_exceeded",
        `This key may make ${requestsPerMinute} requests a minute.`,
      );
    }
    add(counter, 1);
  }

  admitSpending(route: Route): void {
    const { endpoint, dailyBudgetUsd = Infinity } = route;
    const counter = this.#budgetOf(route);
    if (!counter || counter.total < dailyBudgetUsd) return;
    const message = `${endpoint} has spent its daily budget of $${dailyBudgetUsd}. It starts again at midnight UTC.`;
    throw this.#refusal(counter, "budget_exceeded", message);
  }

  spend(route: Route, costUsd = 0): void {
    const counter = this.#budgetOf(route);
    if (counter) add(counter, costUsd);
  }

  share(olderThanMs = SHARE_EVERY_MS): void {
    const { store, clock } = this.#dependencies;
    for (const [key, counter] of this.#counters) {
      const { name, endsAtMs, unsent, sentAtMs } = counter;
      const nowMs = clock();
      if (nowMs >= endsAtMs) this.#counters.delete(key);
      if (unsent === 0 || nowMs >= endsAtMs || nowMs - sentAtMs < olderThanMs) continue;
      Object.assign(counter, { unsent: 0, sentAtMs: nowMs });
      this.#writes.start("share a counter", async () => {
        const total = await store.addToCounter(name, unsent, endsAtMs + DAY_MS);
        counter.total = Math.max(counter.total, total + counter.unsent);
      });
    }
  }

  #budgetOf(route: Route): Counter | undefined {
    return route.dailyBudgetUsd === undefined ? undefined : this.#counter(spendingCounter(route), DAY_MS);
  }

  #counter(subject: string, windowMs: number): Counter {
    const window = Math.floor(this.#dependencies.clock() / windowMs);
    const name = `${subject}#${window}`;
    const endsAtMs = (window + 1) * windowMs;
    const counter = this.#counters.get(name) ?? { name, endsAtMs, total: 0, unsent: 0, sentAtMs: -Infinity };
    this.#counters.set(name, counter);
    return counter;
  }

  #refusal({ endsAtMs }: Counter, code: string, message: string): HaldaneError {
    const retryAfterSeconds = Math.ceil((endsAtMs - this.#dependencies.clock()) / SECOND_MS);
    return new HaldaneError("rate_limited", code, message, { details: { retryAfterSeconds } });
  }
}

function add(counter: Counter, amount: number): void {
  counter.total += amount;
  counter.unsent += amount;
}
