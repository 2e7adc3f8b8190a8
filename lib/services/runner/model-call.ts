import { setTimeout as sleep } from "node:timers/promises";
import type { Call } from "../../adapters/providers/common/adapter.ts";
import type { Connection } from "../../adapters/providers/registry.ts";
import { blamed, blamedOnRouting } from "../../core/bundle/blame.ts";
import { modelKey } from "../../core/bundle/identity.ts";
import type { RunInput } from "../../core/bundle/request.ts";
import type { PublishedBundle } from "../../core/bundle/schema.ts";
import type { Chunk, Message } from "../../core/protocol/chat.ts";
import {
  ABOUT_THE_HISTORY,
  ABOUT_THE_REASONING,
  type CallFailure,
  QUOTA_SPENT,
} from "../../core/protocol/failure.ts";
import { hasReasoning } from "../../core/protocol/history.ts";
import type { Model } from "../../core/protocol/model.ts";
import { type ModelRules, rulesShownBy } from "../../core/protocol/model-rules.ts";
import { addOrigins } from "../../core/protocol/origin.ts";
import type { FailureKind } from "../../core/protocol/outcome.ts";
import { type Clock, MINUTE_MS, SECOND_MS } from "../../core/util/time.ts";
import { type Attempt, attempt } from "./attempt.ts";
import type { Breaker } from "./breaker.ts";
import { type Outbound, outboundOf, type Recipient, rulesFor } from "./outbound.ts";
import type { Stopwatch } from "./stopwatch.ts";

export interface RunOptions extends Pick<Call, "purpose" | "requestId" | "trace" | "onRequestId"> {
  /** Makes the run a stream. Once it has been called, no other attempt is made. */
  onChunk?: (chunk: Chunk) => void;
  /** Abort it when the caller has left. */
  signal?: AbortSignal;
  /** The time on the clock by which the run has to be over. */
  deadlineMs?: number;
  /** Gives each tool call of the answer its `origin`. */
  withOrigins?: boolean;
  /** Is left holding the fields that did not reach the last model as they were asked for. */
  adjusted?: Set<string>;
}

export interface CallDependencies {
  connect(provider: string): Promise<Connection>;
  clock: Clock;
  random(): number;
}

export interface Job {
  published: PublishedBundle;
  input: RunInput;
  messages: Message[];
  options: RunOptions;
  watch: Stopwatch;
  /** The provider holds state for it or runs its tools, so a second call would not be the same. */
  isSentOnce: boolean;
}

/** What an instance knows of one model of one bundle. */
export interface ModelState {
  model: Model;
  breaker: Breaker;
  /** With what its refusals have shown. */
  rules?: ModelRules;
}

export interface ModelResult extends Attempt {
  historyRewritten?: boolean;
}

export const DEFAULT_TIMEOUT_SECONDS = 120;
const BACKOFF_MS = 250;
/** A longer `Retry-After` is passed on, not waited for. Shadow waits as live does, so that the two compare. */
const LONGEST_WAIT_MS = { live: 5 * SECOND_MS, shadow: 5 * SECOND_MS, eval: MINUTE_MS };
const TRANSIENT: FailureKind[] = ["network", "rate_limit", "server", "malformed", "stream_cut"];

/** Calls one model: again after a passing failure, and again in another form after a refusal that shows one. */
export async function callModel(
  dependencies: CallDependencies,
  job: Job,
  state: ModelState,
): Promise<ModelResult> {
  const { connect, clock, random } = dependencies;
  const { published, input, options, watch } = job;
  const { model, breaker } = state;
  const { purpose, requestId, trace, onRequestId, signal, adjusted, deadlineMs = Infinity } = options;
  const { config, adapter, apiKey } = await connect(model.provider);
  // An arm with little traffic seldom finds a connection open. That ends with its promotion, so it is not counted.
  const onConnected = (tookMs: number): void => watch.leaveOut(tookMs);
  const onAdjusted = (field: string): void => void adjusted?.add(field);
  const timeoutMs = (model.timeoutSeconds ?? DEFAULT_TIMEOUT_SECONDS) * SECOND_MS;
  // An application may have side effects, so it is called twice only if its bundle says so.
  const retries = job.isSentOnce ? 0 : (model.retries ?? (config.kind === "http" ? 0 : 1));
  const onChunk = options.onChunk && watch.notingFirstToken(options.onChunk);
  state.rules ??= rulesFor(model, config);
  let recipient: Recipient = { model, provider: config, rules: state.rules };
  let isRefitted = false;

  for (let retry = 0; ; ) {
    adjusted?.clear();
    onRequestId?.(undefined);
    const outbound = outboundOf(published.bundle, input, job.messages, recipient, onAdjusted);
    const { request, protocol, history, passThrough } = outbound;
    const { rules } = recipient;
    const call = {
      request,
      protocol,
      passThrough,
      rules,
      published,
      input,
      purpose,
      requestId,
      trace,
      apiKey,
      onConnected,
      onRequestId,
      onAdjusted,
    };
    // Loading an adapter or a key is Haldane's time, and must not count as the bundle's latency.
    if (retry === 0) watch.start();
    const remainingMs = Math.max(1, deadlineMs - clock());
    const result: ModelResult = await attempt(adapter, call, {
      timeoutMs,
      remainingMs,
      onChunk,
      signal,
    });
    if (options.withOrigins) addOrigins(modelKey(model), result.completion);

    const refitted = result.failure && refittedAfter(result.failure, job, recipient, outbound);
    if (refitted) {
      recipient = refitted;
      isRefitted = true;
      continue;
    }
    if (isRefitted && !result.failure && !recipient.takesOnlyText) state.rules = rules;
    result.failure &&= blamedOnRouting(blamed(result.failure, published.bundle, model), history);
    const { failure } = result;
    if (failure?.reason && apiKey) failure.reason = failure.reason.replaceAll(apiKey, "[redacted]");
    if (failure?.kind !== "caller") breaker.note(failure !== undefined && failure.kind !== "rejected");

    const mayRetry =
      retry < retries && watch.firstTokenMs === undefined && (purpose === "eval" || !breaker.isOpen);
    const waitMs = (failure?.retryAfterMs ?? 0) + random() * BACKOFF_MS * 2 ** retry++;
    if (!failure || !mayRetry || !isWorthRetrying(failure, purpose) || clock() + waitMs >= deadlineMs) {
      watch.stop();
      if (history?.isRewritten) result.historyRewritten = true;
      return result;
    }
    await sleep(waitMs);
  }
}

function isWorthRetrying({ kind, code, retryAfterMs = 0 }: CallFailure, purpose: Call["purpose"]): boolean {
  return TRANSIENT.includes(kind) && code !== QUOTA_SPENT && retryAfterMs <= LONGEST_WAIT_MS[purpose];
}

/** Another way to put a request that the provider refused, if the refusal shows one. Each is tried once. */
function refittedAfter(
  failure: CallFailure,
  job: Job,
  recipient: Recipient,
  sent: Outbound,
): Recipient | undefined {
  const isRefusal = failure.status === 400 || failure.status === 422 || failure.status === 404;
  if (!isRefusal || sent.protocol === "http" || job.watch.firstTokenMs !== undefined) return undefined;
  // Nothing shows whose reasoning it is but that refusal, after which the provider has run and stored nothing.
  const mayBeAnothers = !recipient.refusesUnknownReasoning && sent.request.messages.some(hasReasoning);
  if (mayBeAnothers && ABOUT_THE_REASONING.test(`${failure.message} ${failure.code}`)) {
    const way = { ...recipient, refusesUnknownReasoning: true };
    if (changesRequest(job, way, sent)) return way;
  }
  if (job.isSentOnce) return undefined;
  const shown = rulesShownBy(failure);
  const isAboutHistory =
    shown?.demands || (sent.history?.isForeign && ABOUT_THE_HISTORY.test(failure.message));
  const isNew = Object.entries(shown ?? {}).some(
    ([name, value]) =>
      !(name in recipient.rules) || (name === "demands" && value !== recipient.rules.demands),
  );
  const ways = [
    isNew && { ...recipient, rules: { ...recipient.rules, ...shown } },
    isAboutHistory && { ...recipient, takesOnlyText: true },
  ];
  return ways.find((way): way is Recipient => {
    if (!way) return false;
    const differs = (rule: keyof ModelRules): boolean => way.rules[rule] !== recipient.rules[rule];
    // The adapters apply these two.
    if (job.options.onChunk && differs("refusesStreamOptions")) return true;
    if (sent.protocol === "responses" && differs("refusesEncryptedReasoning")) return true;
    return changesRequest(job, way, sent);
  });
}

function changesRequest(job: Job, way: Recipient, sent: Outbound): boolean {
  const { protocol, request } = outboundOf(job.published.bundle, job.input, job.messages, way, () => {});
  return protocol !== sent.protocol || JSON.stringify(request) !== JSON.stringify(sent.request);
}
