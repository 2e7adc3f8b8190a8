// What a provider is asked beside answers. Each goes once to one model: its SDK retries, and no other model would do.

import type { Transmission } from "../../adapters/providers/common/adapter.ts";
import type { Connection } from "../../adapters/providers/registry.ts";
import { checkAllowed } from "../../core/bundle/allowed.ts";
import { blamed } from "../../core/bundle/blame.ts";
import type { RunInput } from "../../core/bundle/request.ts";
import type { Fields } from "../../core/protocol/chat.ts";
import { type CallFailure, ProviderError } from "../../core/protocol/failure.ts";
import type { Model } from "../../core/protocol/model.ts";
import { estimateTokens } from "../../core/protocol/token-estimate.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { SECOND_MS } from "../../core/util/time.ts";
import { failureOf, TIMED_OUT } from "./attempt.ts";
import { DEFAULT_TIMEOUT_SECONDS } from "./model-call.ts";
import { outboundOf, rulesFor } from "./outbound.ts";
import type { Prepared } from "./prepared.ts";

export interface SingleCallOptions extends Pick<Transmission, "trace" | "onRequestId"> {
  /** The longest that it may take, if that is less than the model's timeout. */
  remainingMs?: number;
}

/** `request` and the reply are in OpenAI's protocol. */
export function embed(
  { adapter, apiKey }: Connection,
  model: Model,
  request: Fields,
  options: SingleCallOptions,
): Promise<Fields> {
  return sendOnce(
    model,
    { ...options, apiKey },
    { endpoint: "", version: "", model },
    async (transmission) => {
      const reply = await adapter.embed?.(transmission, { ...request, model: model.id });
      if (reply && Array.isArray(reply.data)) return reply;
      throw new ProviderError("malformed", "The provider's answer has no embeddings.");
    },
  );
}

/** The input tokens of what the bundle's model would be sent. Where its provider cannot count them, they are estimated. */
export async function countTokens(
  { adapter, apiKey, config }: Connection,
  published: Prepared,
  given: RunInput,
  options: SingleCallOptions,
): Promise<{ reply: Fields; isEstimate: boolean }> {
  const { bundle, guards, render } = published;
  const { model } = bundle;
  checkAllowed(bundle, given);
  const { value: input, blockedBy, refusal = "" } = guards.checkInput(given);
  if (blockedBy)
    throw new HaldaneError("invalid", "input_blocked", refusal, { details: { guard: blockedBy } });
  const [rules, onAdjusted] = [rulesFor(model, config), (): void => {}];
  const outbound = outboundOf(bundle, input, render(input), { model, provider: config, rules }, onAdjusted);
  const { countTokens: count } = adapter;
  if (!count) return { reply: { input_tokens: estimateTokens(outbound.request) }, isEstimate: true };
  const call = { ...outbound, rules, published, input, purpose: "live" as const, onAdjusted };
  const reply = await sendOnce(model, { ...options, apiKey }, bundle, (transmission) =>
    count({ ...call, ...transmission }),
  );
  return { reply, isEstimate: false };
}

/** Throws a `ProviderError` for any failure. */
async function sendOnce(
  model: Model,
  { remainingMs = Infinity, ...transmission }: SingleCallOptions & { apiKey?: string },
  bundle: Prepared["bundle"],
  send: (transmission: Transmission) => Promise<Fields>,
): Promise<Fields> {
  let cancel: (() => void) | undefined;
  let failure: CallFailure | undefined;
  const timeoutMs = Math.min((model.timeoutSeconds ?? DEFAULT_TIMEOUT_SECONDS) * SECOND_MS, remainingMs);
  const timer = setTimeout(() => {
    failure = TIMED_OUT;
    cancel?.();
  }, timeoutMs);
  const onCancel = (given: () => void): void => {
    cancel = given;
  };
  try {
    return await send({ ...transmission, onCancel });
  } catch (error) {
    const { kind, message, reason, ...more } = failure ?? blamed(failureOf(error, false), bundle, model);
    throw new ProviderError(kind, message, more);
  } finally {
    clearTimeout(timer);
  }
}
