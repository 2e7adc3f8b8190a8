import { setTimeout as sleep } from "node:timers/promises";
import type { Call } from "../../adapters/providers/common/adapter.ts";
import type { Connection } from "../../adapters/providers/registry.ts";
import { blamed } from "../../core/bundle/blame.ts";
import { modelsOf } from "../../core/bundle/identity.ts";
import { chatRequestOf, type RunInput } from "../../core/bundle/request.ts";
import type { PublishedBundle } from "../../core/bundle/schema.ts";
import type { Chunk, Message } from "../../core/protocol/chat.ts";
import { type CallFailure, ProviderError } from "../../core/protocol/failure.ts";
import type { Model } from "../../core/protocol/model.ts";
import type { FailureKind } from "../../core/protocol/outcome.ts";
import { type Clock, MINUTE_MS, SECOND_MS } from "../../core/util/time.ts";
import { type Attempt, attempt } from "./attempt.ts";
import { Breaker } from "./breaker.ts";
import { Stopwatch } from "./stopwatch.ts";

export interface RunOptions extends Pick<Call, "purpose" | "requestId" | "trace"> {
  /** Makes the run a stream. Once it has been called, no other attempt is made. */
  onChunk?: (chunk: Chunk) => void;
  /** Abort it when the caller has left. */
  signal?: AbortSignal;
  /** The time on the clock by which the run has to be over. */
  deadlineMs?: number;
}

interface ChainDependencies {
  connect(provider: string): Promise<Connection>;
  clock: Clock;
  random(): number;
}

interface ChainResult extends Attempt {
  /** The model that answered, or failed last. */
  model: Model;
  latencyMs: number;
  firstTokenMs?: number;
}

type Chain = (
  published: PublishedBundle,
  input: RunInput,
  messages: Message[],
  options: RunOptions,
) => Promise<ChainResult>;

interface Job {
  published: PublishedBundle;
  input: RunInput;
  messages: Message[];
  options: RunOptions;
  watch: Stopwatch;
}

const DEFAULT_TIMEOUT_SECONDS = 120;
const BACKOFF_MS = 250;
/** A longer `Retry-After` is passed on, not sat out. Shadow waits as live does, so that the two compare. */
const LONGEST_WAIT_MS = { live: 5 * SECOND_MS, shadow: 5 * SECOND_MS, eval: MINUTE_MS };
const TRANSIENT: FailureKind[] = ["network", "rate_limit", "server", "malformed", "stream_cut"];

/** Tries a bundle's model, with retries, and then each of its fallbacks, until one answers. */
export function chainOf(dependencies: ChainDependencies): Chain {
  // By the model of one bundle, so that a candidate's failures never open stable's breaker.
  const breakers = new WeakMap<Model, Breaker>();

  function breakerOf(model: Model): Breaker {
    const breaker = breakers.get(model) ?? new Breaker(dependencies.clock);
    breakers.set(model, breaker);
    return breaker;
  }

  return async (published, input, messages, options) => {
    const { deadlineMs = Infinity } = options;
    const watch = new Stopwatch();
    const job = { published, input, messages, options, watch };
    const models = modelsOf(published.bundle);
    for (let index = 0; ; index++) {
      const model = models[index] as Model;
      const breaker = breakerOf(model);
      const isLast = index === models.length - 1;
      // The last model is tried whatever its breaker says: failing fast would only lengthen an outage.
      if (!isLast && !breaker.admits()) continue;
      const result = await tryModel(dependencies, job, model, breaker).catch(unconnected);
      const { failure } = result;
      const { latencyMs, firstTokenMs } = watch;
      const isOver = isLast || !failure || failure.kind === "caller" || firstTokenMs !== undefined;
      if (isOver || dependencies.clock() >= deadlineMs) return { model, latencyMs, firstTokenMs, ...result };
    }
  };
}

async function tryModel(
  { connect, clock, random }: ChainDependencies,
  { published, input, messages, options, watch }: Job,
  model: Model,
  breaker: Breaker,
): Promise<Attempt> {
  const { purpose, requestId, trace, signal, deadlineMs = Infinity } = options;
  const { config, adapter, apiKey } = await connect(model.provider);
  const request = chatRequestOf(published.bundle, model, messages, input.params);
  // An arm with little traffic seldom finds a connection open. That ends with its promotion, so it is not counted.
  const onConnected = (tookMs: number): void => watch.leaveOut(tookMs);
  const call = { request, published, input, purpose, requestId, trace, apiKey, onConnected };
  const timeoutMs = (model.timeoutSeconds ?? DEFAULT_TIMEOUT_SECONDS) * SECOND_MS;
  // An application may have side effects, so it is called twice only if its bundle says so.
  const retries = model.retries ?? (config.kind === "http" ? 0 : 1);
  const onChunk = options.onChunk && watch.notingFirstToken(options.onChunk);

  // Loading an adapter or a key is Haldane's time, and must not count as the bundle's latency.
  watch.start();
  for (let retry = 0; ; retry++) {
    const remainingMs = Math.max(1, deadlineMs - clock());
    const result = await attempt(adapter, call, { timeoutMs, remainingMs, onChunk, signal });
    result.failure &&= blamed(result.failure, published.bundle, model);
    const { failure } = result;
    if (failure?.kind !== "caller") breaker.note(failure !== undefined && failure.kind !== "rejected");

    const mayRetry =
      retry < retries && watch.firstTokenMs === undefined && (purpose === "eval" || !breaker.isOpen);
    const waitMs = (failure?.retryAfterMs ?? 0) + random() * BACKOFF_MS * 2 ** retry;
    if (!failure || !mayRetry || !isWorthRetrying(failure, purpose) || clock() + waitMs >= deadlineMs) {
      watch.stop();
      return result;
    }
    await sleep(waitMs);
  }
}

function isWorthRetrying({ kind, retryAfterMs = 0 }: CallFailure, purpose: Call["purpose"]): boolean {
  return TRANSIENT.includes(kind) && retryAfterMs <= LONGEST_WAIT_MS[purpose];
}

function unconnected(error: unknown): Attempt {
  if (error instanceof ProviderError) return { completion: { choices: [] }, failure: error.failure };
  throw error;
}
