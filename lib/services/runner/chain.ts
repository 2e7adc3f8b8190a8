import { modelsOf } from "../../core/bundle/identity.ts";
import { providerFeaturesOf } from "../../core/bundle/provider-features.ts";
import type { RunInput } from "../../core/bundle/request.ts";
import type { PublishedBundle } from "../../core/bundle/schema.ts";
import type { Message } from "../../core/protocol/chat.ts";
import { type CallFailure, ProviderError } from "../../core/protocol/failure.ts";
import type { Model } from "../../core/protocol/model.ts";
import { Breaker } from "./breaker.ts";
import {
  type CallDependencies,
  callModel,
  type ModelResult,
  type ModelState,
  type RunOptions,
} from "./model-call.ts";
import { Stopwatch } from "./stopwatch.ts";

interface ChainResult extends ModelResult {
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

const SKIPPED: CallFailure = {
  kind: "server",
  message: "The model is failing, and no fallback could take the request.",
};

/** Tries a bundle's model, with retries, and then each of its fallbacks, until one answers. */
export function chainOf(dependencies: CallDependencies): Chain {
  // By the model of one bundle, so that a candidate's failures never open stable's breaker.
  const states = new WeakMap<Model, ModelState>();

  function stateOf(model: Model): ModelState {
    const state = states.get(model) ?? { model, breaker: new Breaker(dependencies.clock) };
    states.set(model, state);
    return state;
  }

  return async (published, input, messages, options) => {
    const { deadlineMs = Infinity } = options;
    const { bundle } = published;
    const watch = new Stopwatch();
    const job = {
      published,
      input,
      messages,
      options,
      watch,
      isSentOnce: providerFeaturesOf(input).length > 0,
    };
    const models = job.isSentOnce ? [bundle.model] : modelsOf(bundle);
    let earlier: CallFailure | undefined;
    for (let index = 0; ; index++) {
      const state = stateOf(models[index] as Model);
      const isLast = index === models.length - 1;
      // The last model is tried whatever its breaker says: failing fast would only lengthen an outage.
      if (!isLast && !state.breaker.admits()) {
        earlier ??= SKIPPED;
        continue;
      }
      const result = await callModel(dependencies, job, state).catch(uncalled);
      // Only the bundle's own model can show that a request is at fault. A fallback may just be smaller.
      if (earlier && result.failure?.kind === "caller") result.failure = earlier;
      const { failure } = result;
      const { latencyMs, firstTokenMs } = watch;
      const isOver = isLast || !failure || failure.kind === "caller" || firstTokenMs !== undefined;
      if (isOver || dependencies.clock() >= deadlineMs)
        return { model: state.model, latencyMs, firstTokenMs, ...result };
      earlier = failure;
    }
  };
}

function uncalled(error: unknown): ModelResult {
  if (error instanceof ProviderError) return { completion: { choices: [] }, failure: error.failure };
  throw error;
}
