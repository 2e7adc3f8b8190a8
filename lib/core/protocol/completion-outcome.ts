import type { Completion } from "./chat.ts";
import { costOf, uncachedCostOf, usageIn } from "./cost.ts";
import type { Price } from "./model.ts";
import type { Outcome } from "./outcome.ts";

const FINISH_REASONS = ["stop", "length", "tool_calls", "content_filter"] as const;

/** What a completion says. Of several choices, the first stands for the response. */
export function outcomeOf(
  { choices, usage: given, service_tier, application }: Completion,
  price?: Price,
): Outcome {
  const { message, finish_reason } = choices[0] ?? {};
  const usage = given ? usageIn(given) : undefined;
  const finishReason = FINISH_REASONS.find((reason) => reason === finish_reason);
  const calls = message?.function_call ? [{ id: undefined, function: message.function_call }] : [];
  return {
    text: textIn(message?.content),
    toolCalls: (message?.tool_calls ?? calls).map(({ id, function: call }) => ({
      id,
      name: String(call?.name),
      arguments: call?.arguments ?? "",
    })),
    refusal: message?.refusal || (finishReason === "content_filter" ? "" : undefined),
    finishReason,
    usage,
    costUsd: application?.costUsd ?? (usage && price && costOf(usage, price, service_tier)),
    uncachedCostUsd: usage && price && uncachedCostOf(usage, price, service_tier),
    retrievedIds: application?.retrievedIds,
  };
}

/** Mistral's reasoning models answer with a list of parts. */
export function textIn(content: unknown): string {
  if (Array.isArray(content)) return content.map((part) => textIn(part?.text)).join("");
  return typeof content === "string" ? content : "";
}
