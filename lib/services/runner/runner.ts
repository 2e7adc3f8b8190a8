import { type ApiKeyLookup, registryOf } from "../../adapters/providers/registry.ts";
import { modelKey } from "../../core/bundle/identity.ts";
import { renderMessages } from "../../core/bundle/render.ts";
import type { RunInput } from "../../core/bundle/request.ts";
import type { Model, PublishedBundle } from "../../core/bundle/schema.ts";
import type { ProviderConfig } from "../../core/deployment/provider.ts";
import { guardsOf } from "../../core/guards/guards.ts";
import { type Completion, chunksOf } from "../../core/protocol/chat.ts";
import { outcomeOf } from "../../core/protocol/completion-outcome.ts";
import type { CallFailure } from "../../core/protocol/failure.ts";
import type { Outcome } from "../../core/protocol/outcome.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import type { Clock } from "../../core/util/time.ts";
import { chainOf, type RunOptions } from "./chain.ts";

export interface RunnerOptions {
  providers: readonly ProviderConfig[];
  apiKeyOf?: ApiKeyLookup;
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
  const chain = chainOf({ connect: registryOf(providers, apiKeyOf), clock, random });

  const run: Runner = async (published, given, options) => {
    const { bundle, prices } = published;
    const guards = await guardsOf(bundle);
    const { value: input, hits, blockedBy, refusal } = guards.checkInput(given);
    if (blockedBy) {
      return { ...unanswered({ refusal, finishReason: "content_filter", guardHits: hits }), blockedBy };
    }

    // What has been streamed cannot be taken back, so an answer that a guard may change is fetched whole.
    const onChunk = guards.mayChangeOutput ? undefined : options.onChunk;
    const result = await chain(published, input, renderMessages(bundle, input), { ...options, onChunk });
    const { model, failure, abandoned, latencyMs, firstTokenMs } = result;
    const isWhole = !failure && !abandoned;
    const output = isWhole ? guards.checkOutput(result.completion) : { value: result.completion, hits: [] };
    if (isWhole && options.onChunk && !onChunk) chunksOf(output.value).forEach(options.onChunk);

    const outcome = Object.assign(outcomeOf(output.value, model.price ?? prices[modelKey(model)]), {
      failure,
      abandoned,
      latencyMs,
      firstTokenMs,
      fallbackUsed: model !== bundle.model,
      guardHits: [...hits, ...output.hits],
    });
    return { outcome, completion: output.value, model };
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
  return unanswered({ failure: { kind: kind === "invalid" ? "caller" : "rejected", message, code, param } });
}
