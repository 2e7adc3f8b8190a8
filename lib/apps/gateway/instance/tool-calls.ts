import type { Origin } from "../../../core/protocol/chat.ts";
import { messageOf } from "../../../core/util/errors.ts";
import { DAY_MS } from "../../../core/util/time.ts";
import { within } from "../../../core/util/time-limit.ts";
import type { Catalog } from "../../../services/serving/catalog.ts";
import { STORE_TIMEOUTS } from "../../../services/serving/timeouts.ts";
import type { GatewayDependencies } from "./dependencies.ts";

/** Whose marks these are. One from elsewhere does not open. */
export interface Scope {
  /** The endpoint and the environment. */
  place: string;
  consumer: string;
}

/** Where a conversation is. */
export interface LoopState {
  version: string;
  releaseId?: string;
  /** Stands for the conversation, if the caller names no subject. */
  subject?: string;
}

export interface MarkedCall {
  id: string;
  origin?: Origin;
  /** What the model said before its calls, for a client that hands back only a reference to it. */
  text?: string;
}

/** What is stored under one key. */
export interface StoredCalls extends LoopState {
  /** By slot. */
  calls: Record<string, MarkedCall>;
}

/** Long enough for a loop that waits over a weekend for a person's approval. */
const KEEP_MS = 7 * DAY_MS;

const secretOf = ({ place, consumer }: Scope, key: string): string => JSON.stringify([place, consumer, key]);

/** What the ids of tool calls stand for. A request waits only briefly for it, and never fails for the lack of it. */
export class ToolCalls {
  readonly #dependencies: GatewayDependencies;
  readonly #catalog: Catalog;

  constructor(dependencies: GatewayDependencies, catalog: Catalog) {
    this.#dependencies = dependencies;
    this.#catalog = catalog;
  }

  /** By key. What has expired, or cannot be read, is left out. */
  async read(scope: Scope, keys: string[]): Promise<Map<string, StoredCalls>> {
    if (keys.length === 0) return new Map();
    const { store, clock } = this.#dependencies;
    const secrets = keys.map((key) => secretOf(scope, key));
    const found = await this.#attempt("read", store.readToolCalls<StoredCalls>(secrets, clock()));
    return new Map(keys.flatMap((key, index) => (found?.[index] ? [[key, found[index]]] : [])));
  }

  /** Wait for it before the response ends: the caller's next request may reach another instance at once. */
  async write(scope: Scope, key: string, stored: StoredCalls): Promise<void> {
    const { store, clock } = this.#dependencies;
    const write = (value: StoredCalls): Promise<boolean> =>
      store.writeToolCalls(secretOf(scope, key), value, clock() + KEEP_MS);
    await this.#attempt(
      "store",
      write(stored).then((fits) => fits || write(withoutReasoning(stored))),
    );
  }

  async #attempt<T>(verb: string, work: Promise<T>): Promise<T | undefined> {
    try {
      return await within(
        this.#catalog.isStale ? STORE_TIMEOUTS.waitAfterFailureMs : STORE_TIMEOUTS.waitMs,
        work,
      );
    } catch (error) {
      this.#dependencies.log("warn", `Could not ${verb} what tool calls' ids stand for`, {
        error: messageOf(error),
      });
      return undefined;
    }
  }
}

/** For calls whose reasoning is too large to store. Their loop still keeps its version and its ids. */
function withoutReasoning({ calls, ...loopState }: StoredCalls): StoredCalls {
  const bare = Object.entries(calls).map(([slot, { id }]) => [slot, { id }]);
  return { ...loopState, calls: Object.fromEntries(bare) };
}
