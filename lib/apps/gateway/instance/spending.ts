import type { Place, Route } from "../../../core/routing/route.ts";
import { HaldaneError } from "../../../core/util/errors.ts";
import { DAY_MS, SECOND_MS } from "../../../core/util/time.ts";
import { addSpending } from "../../../services/serving/spending.ts";
import type { GatewayDependencies } from "./dependencies.ts";
import type { Writes } from "./writes.ts";

/** What an endpoint has spent in one UTC day. */
interface Account {
  place: Place;
  day: number;
  budgetUsd: number;
  /** As last heard from the table, with this instance's additions since. */
  totalUsd: number;
  unsentUsd: number;
  sentAtMs: number;
}

const SHARE_EVERY_MS = SECOND_MS;
/** The part of a budget from which the exact total is worth its reads. */
const EXACT_FROM = 0.5;

/**
 * Daily budgets. A request is admitted on what this instance knows, so no call to the table stands before the
 * provider's. After a response, and once a second at most, it adds its part and learns the total.
 */
export class Spending {
  readonly #dependencies: GatewayDependencies;
  readonly #writes: Writes;
  readonly #accounts = new Map<string, Account>();

  constructor(dependencies: GatewayDependencies, writes: Writes) {
    this.#dependencies = dependencies;
    this.#writes = writes;
  }

  admit(route: Route): void {
    const account = this.#accountOf(route);
    // Written so that a total which is no number turns nobody away.
    const isSpent = account.totalUsd >= account.budgetUsd;
    if (!isSpent) return;
    const message = `${route.endpoint} has spent its daily budget of $${account.budgetUsd}. It starts again at midnight UTC.`;
    const retryAfterSeconds = Math.ceil(
      ((account.day + 1) * DAY_MS - this.#dependencies.clock()) / SECOND_MS,
    );
    throw new HaldaneError("rate_limited", "budget_exceeded", message, { details: { retryAfterSeconds } });
  }

  /** Counted without a budget too, so that one which is set at noon knows of the morning. */
  spend(route: Route, costUsd = 0): void {
    const account = this.#accountOf(route);
    account.totalUsd += costUsd;
    account.unsentUsd += costUsd;
  }

  share(olderThanMs = SHARE_EVERY_MS): void {
    for (const [key, account] of this.#accounts) {
      const { place, day, budgetUsd, unsentUsd, sentAtMs } = account;
      const nowMs = this.#dependencies.clock();
      if (nowMs >= (day + 1) * DAY_MS) this.#accounts.delete(key);
      if (unsentUsd === 0 || nowMs - sentAtMs < olderThanMs) continue;
      Object.assign(account, { unsentUsd: 0, sentAtMs: nowMs });
      this.#writes.start("share a counter", async () => {
        const totalUsd = await addSpending(this.#dependencies, place, day, unsentUsd, EXACT_FROM * budgetUsd);
        account.totalUsd = Math.max(account.totalUsd, totalUsd + account.unsentUsd);
      });
    }
  }

  #accountOf({ endpoint, environment, dailyBudgetUsd: budgetUsd = Infinity }: Route): Account {
    const day = Math.floor(this.#dependencies.clock() / DAY_MS);
    const key = `${endpoint} ${environment} ${day}`;
    const place = { endpoint, environment };
    const account = this.#accounts.get(key) ?? {
      place,
      day,
      budgetUsd,
      totalUsd: 0,
      unsentUsd: 0,
      sentAtMs: -Infinity,
    };
    account.budgetUsd = budgetUsd;
    this.#accounts.set(key, account);
    return account;
  }
}
