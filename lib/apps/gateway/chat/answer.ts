import { stallNoticeOf } from "../../../core/analysis/stall-notice.ts";
import { attributeFailure } from "../../../core/bundle/blame.ts";
import { providerFeaturesOf } from "../../../core/bundle/provider-features.ts";
import type { RunInput } from "../../../core/bundle/request.ts";
import { type Chunk, chunksOf } from "../../../core/protocol/chat.ts";
import { HaldaneError } from "../../../core/util/errors.ts";
import { SECOND_MS } from "../../../core/util/time.ts";
import { within } from "../../../core/util/time-limit.ts";
import { forRequest, type Prepared } from "../../../services/runner/prepared.ts";
import { type Run, unanswered } from "../../../services/runner/runner.ts";
import type { Services } from "../instance/services.ts";
import { hedged, type Race, type StallWatch, watched } from "./hedge.ts";
import type { Plan } from "./plan.ts";
import type { Answer, AnswerOptions, Source } from "./source.ts";

const CACHE_WAIT_MS = 500;

/** Runs the request in its arm. If the candidate fails or stalls before it has sent a byte, stable answers. */
export async function answer(
  services: Services,
  plan: Plan,
  input: RunInput,
  options: AnswerOptions,
): Promise<Answer> {
  const { stable, candidate } = plan;
  const reply = plan.route.disabled?.reply;
  if (reply !== undefined) return fixedAnswer(reply, stable, options);
  const attemptOn = (from: Prepared) => (given: AnswerOptions) =>
    runCached(services, plan, from, input, given);
  const watch = stallWatchOf(services, plan, input, options);
  const alone = (from: Prepared): Promise<Answer> =>
    watch && plan.record
      ? watched(attemptOn(from), options, watch.afterMs, () => watch.onStall(false))
      : attemptOn(from)(options);
  if (!candidate) return alone(stable);

  const tryCandidate = async (): Promise<Race> => {
    if (candidate instanceof HaldaneError)
      return {
        first: { ...unanswered({ failure: { kind: "rejected", message: candidate.message } }), from: stable },
      };
    if (!watch?.mayHedge) return { first: await alone(candidate) };
    return hedged({ candidate: attemptOn(candidate), stable: attemptOn(stable) }, options, watch);
  };
  const { first, second: underWay } = await tryCandidate();
  if (underWay) return { ...standingIn(await underWay, first), hedged: true };
  const { failure, firstTokenMs } = first.outcome;
  const isOutOfTime = services.clock() >= (options.deadlineMs ?? Infinity);
  if (!failure || firstTokenMs !== undefined || isOutOfTime) return first;
  const wasSent = first.model && (failure.kind !== "caller" || failure.status);
  if (wasSent && providerFeaturesOf(input).length > 0) return first;

  return standingIn(await attemptOn(stable)(options), first);
}

function standingIn(second: Answer, first: Answer): Answer {
  return { ...second, failedCandidate: attributeFailure(first.outcome, !second.outcome.failure) };
}

/** Nothing for callers who opted in to a new line: no caller of stable compares with them. */
function stallWatchOf(
  { recorder, clock }: Services,
  { trial, arm, subject, record, isOptedIn }: Plan,
  input: RunInput,
  { requestId = "" }: AnswerOptions,
): StallWatch | undefined {
  const afterMs = trial?.hedgeAfterMs ?? trial?.stallAfterMs;
  if (!afterMs || isOptedIn) return undefined;
  const mayHedge = trial?.hedgeAfterMs !== undefined && providerFeaturesOf(input).length === 0;
  let unreported = record;
  function onStall(isConfirmed: boolean): void {
    if (!trial || !unreported) return;
    const facts = { requestId, stage: trial.stage, subject, sampleRate: unreported.sampleRate };
    recorder.add({ scope: trial.releaseId, observation: stallNoticeOf(facts, arm, isConfirmed) });
    unreported = undefined;
  }
  return { afterMs, mayHedge, clock, onStall };
}

function fixedAnswer(text: string, from: Prepared, { onChunk }: AnswerOptions): Answer {
  const completion: Run["completion"] = {
    choices: [{ index: 0, message: { role: "assistant", content: text }, finish_reason: "stop" }],
    usage: { prompt_tokens: 0, completion_tokens: 0, total_tokens: 0 },
  };
  if (onChunk) for (const chunk of chunksOf(completion)) onChunk(chunk, { from });
  return { outcome: { text, toolCalls: [] }, completion, from };
}

async function runCached(
  { run, store, writes, clock, log }: Services,
  { route, trial, record }: Plan,
  from: Prepared,
  input: RunInput,
  options: AnswerOptions,
): Promise<Answer> {
  const cache = from.bundle.cache && providerFeaturesOf(input).length === 0 ? from.bundle.cache : undefined;
  const { onChunk: send } = options;
  const source: Source = { from, cache: cache && "miss", providerRequestId: undefined };
  const onChunk = send && ((chunk: Chunk): void => send(chunk, source));
  const onRequestId = (id?: string): void => {
    source.providerRequestId = id;
  };
  async function call(): Promise<Answer> {
    const result = await run(from, input, { onRequestId, ...options, onChunk });
    return { from, cache: source.cache, providerRequestId: source.providerRequestId, ...result };
  }
  if (!cache) return call();

  const request = JSON.stringify([from.digest, route.environment, input]);
  // A request that a release has drawn goes to the model. Were only misses counted, the larger arm, whose
  // cache is warmer, would be judged on rarer inputs than the smaller one.
  const reading = trial && record ? undefined : within(CACHE_WAIT_MS, store.readCached(request, clock()));
  const completion = await reading?.catch(
    ({ name }) => void log("warn", "Could not read the cache", { error: name }),
  );
  if (completion) {
    if (send) for (const chunk of chunksOf(completion)) send(chunk, { from, cache: "hit" });
    return { outcome: { text: "", toolCalls: [] }, completion, from, cache: "hit" };
  }

  const result = await call();
  if (isWorthCaching(await forRequest(from, input, result.outcome), result.outcome)) {
    const expiresAtMs = clock() + cache.ttlSeconds * SECOND_MS;
    writes.start("cache an answer", () => store.writeCached(request, result.completion, expiresAtMs));
  }
  return result;
}

/** A bad answer would be repeated to every caller until its time is up. */
function isWorthCaching({ measure }: Prepared, outcome: Run["outcome"]): boolean {
  const { failure, abandoned, refusal, fallbackUsed } = outcome;
  if (failure || abandoned || fallbackUsed || refusal !== undefined) return false;
  const { empty, cutOff, schemaFailure, invalidToolCall } = measure(outcome);
  return !(empty || cutOff || schemaFailure || invalidToolCall);
}
