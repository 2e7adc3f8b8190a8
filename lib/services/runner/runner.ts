import { type ApiKeyLookup, registryOf } from "../../adapters/providers/registry.ts";
import { checkAllowed } from "../../core/bundle/allowed.ts";
import { rendererFor } from "../../core/bundle/render.ts";
import type { RunInput } from "../../core/bundle/request.ts";
import type { PublishedBundle } from "../../core/bundle/schema.ts";
import type { ProviderConfig } from "../../core/deployment/provider.ts";
import { guardsOf } from "../../core/guards/guards.ts";
import { type Completion, chunksOf } from "../../core/protocol/chat.ts";
import type { CallFailure } from "../../core/protocol/failure.ts";
import type { Model } from "../../core/protocol/model.ts";
import type { Outcome } from "../../core/protocol/outcome.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import type { Clock } from "../../core/util/time.ts";
import { chainOf } from "./chain.ts";
import { Invocation } from "./invocation.ts";
import type { CallDependencies, RunOptions } from "./model-call.ts";

export interface RunnerOptions {
  providers: readonly ProviderConfig[];
  apiKeyOf?: ApiKeyLookup;
  /** Stands in for the providers' adapters. */
  connect?: CallDependencies["connect"];
  clock?: Clock;
  random?: () => number;
}

export interface Run {
  outcome: Outcome & { failure?: CallFailure };
  /** The answer as a caller is to see it, after the output guards. */
  completion: Completion;
  /** The model that answered, or failed last. Absent if none was called. */
  model?: Model;
  /** The `check` of the input guard that kept the request from the model. The outcome is then a refusal. */
  blockedBy?: string;
}

/** Runs one input through one bundle. Whatever goes wrong with the input or the provider is in the outcome. */
export type Runner = (published: PublishedBundle, input: RunInput, options: RunOptions) => Promise<Run>;

export function createRunner(settings: RunnerOptions): Runner {
  const { providers, apiKeyOf, clock = Date.now, random = Math.random } = settings;
  const { connect = registryOf(providers, apiKeyOf) } = settings;
  const chain = chainOf({ connect, clock, random });

  const run: Runner = async (published, given, options) => {
    checkAllowed(published.bundle, given);
    const guards = await guardsOf(published.bundle);
    const invocation = new Invocation(published, guards, given);
    const { input, blocked, inputHits: guardHits } = invocation;
    if (blocked) {
      const { by: blockedBy, refusal } = blocked;
      return { ...unanswered({ refusal, finishReason: "content_filter", guardHits }), blockedBy };
    }

    // What has been streamed cannot be taken back, so an answer that a guard may change is fetched whole.
    const onChunk = guards.mayChangeOutput ? undefined : options.onChunk;
    const render = await rendererFor(published.bundle);
    const result = await chain(published, input, render(input), { ...options, onChunk });
    const { model, failure, abandoned, latencyMs, firstTokenMs } = result;
    const isWhole = !failure && !abandoned;
    const { completion, outcome } = invocation.finish(result.completion, model, isWhole);
    if (isWhole && options.onChunk && !onChunk) chunksOf(completion).forEach(options.onChunk);

    const fallbackUsed = model !== published.bundle.model;
    Object.assign(outcome, { failure, abandoned, latencyMs, firstTokenMs, fallbackUsed });
    if (result.historyRewritten) outcome.historyRewritten = true;
    return { outcome, completion, model };
  };

  return (published, input, options) => run(published, input, options).catch(unrenderable);
}

export function unanswered(outcome: Partial<Run["outcome"]>): Run {
  return { outcome: { text: "", toolCalls: [], ...outcome }, completion: { choices: [] } };
}

function unrenderable(error: unknown): Run {
  if (!(error instanceof HaldaneError)) throw error;
  const { kind, message, code, details } = error;
  const param = details.param as string | undefined;
  // A template passes its limits by its input. If stable takes the same, `attributeFailure` blames the candidate.
  const isCallers = kind === "invalid" || (kind === "too_large" && message.includes("longer than"));
  return unanswered({ failure: { kind: isCallers ? "caller" : "rejected", message, code, param } });
}
