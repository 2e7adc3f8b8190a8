import type { Key } from "../../../core/access/key.ts";
import { HaldaneError, messageOf } from "../../../core/util/errors.ts";
import { DAY_MS, MINUTE_MS, SECOND_MS } from "../../../core/util/time.ts";
import { within } from "../../../core/util/time-limit.ts";
import type { Catalog } from "../../../services/serving/catalog.ts";
import { STORE_TIMEOUTS } from "../../../services/serving/timeouts.ts";
import type { GatewayDependencies } from "./dependencies.ts";

/** A fifth of the writes that DynamoDB takes on one key. A higher limit is divided among several counters. */
const MOST_A_COUNTER = 200 * 60;

/** Keys' limits on calls a minute. A call takes its place in the shared count before it is admitted. */
export class RateLimits {
  readonly #dependencies: GatewayDependencies;
  readonly #catalog: Catalog;
  #minute = 0;
  /** By key: the calls that this instance has admitted in this minute, or infinity once the count is full. */
  #admitted = new Map<string, number>();
  #isFailing = false;

  constructor(dependencies: GatewayDependencies, catalog: Catalog) {
    this.#catalog = catalog;
    this.#dependencies = dependencies;
  }

  async admit({ id }: Key, limit: number): Promise<void> {
    const nowMs = this.#dependencies.clock();
    const minute = Math.floor(nowMs / MINUTE_MS);
    if (minute !== this.#minute) [this.#minute, this.#admitted] = [minute, new Map()];
    const admitted = this.#admitted;
    const own = (admitted.get(id) ?? 0) + 1;
    admitted.set(id, own);
    if (own <= limit && (await this.#hasRoom(`rate#${id}#${minute}`, limit, nowMs))) return;

    admitted.set(id, Infinity);
    const retryAfterSeconds = Math.ceil(((minute + 1) * MINUTE_MS - nowMs) / SECOND_MS);
    throw new HaldaneError(
      "rate_limited",
      "rate_limit_exceeded",
      `This key may make ${limit} requests a minute.`,
      {
        details: { retryAfterSeconds },
      },
    );
  }

  /** While the count cannot be reached, each instance applies the whole limit by itself. */
  async #hasRoom(name: string, limit: number, nowMs: number): Promise<boolean> {
    const { store, log, random } = this.#dependencies;
    const counters = Math.ceil(limit / MOST_A_COUNTER);
    const counter = counters > 1 ? `${name}#${Math.floor(random() * counters)}` : name;
    const counting = store.addToCounter(counter, 1, nowMs + DAY_MS).then((total) => {
      this.#isFailing = false;
      return total;
    });
    try {
      const waitMs =
        this.#isFailing || this.#catalog.isStale ? STORE_TIMEOUTS.waitAfterFailureMs : STORE_TIMEOUTS.waitMs;
      return (await within(waitMs, counting)) <= limit / counters;
    } catch (error) {
      this.#isFailing = true;
      log("warn", "Could not count a call against its key's limit", { error: messageOf(error) });
      return true;
    }
  }
}
