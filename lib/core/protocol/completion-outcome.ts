import type { ChatUsage, Completion } from "./chat.ts";
import type { Price } from "./model.ts";
import type { Outcome, Usage } from "./outcome.ts";

const FINISH_REASONS = ["stop", "length", "tool_calls", "content_filter"] as const;
const MILLION = 1_000_000;

/** What a completion says. Of several choices, the first stands for the response. */
export function outcomeOf({ choices, usage: given, application }: Completion, price?: Price): Outcome {
  const { message, finish_reason } = choices[0] ?? {};
  const usage = given ? usageIn(given) : undefined;
  const finishReason = FINISH_REASONS.find((reason) => reason === finish_reason);
  return {
    text: textIn(message?.content),
    toolCalls: (message?.tool_calls ?? []).map(({ id, function: call }) => ({
      id,
      name: String(call?.name),
      arguments: call?.arguments ?? "",
    })),
    refusal: message?.refusal || (finishReason === "content_filter" ? "" : undefined),
    finishReason,
    usage,
    costUsd: application?.costUsd ?? (usage && price && costOf(usage, price)),
    retrievedIds: application?.retrievedIds,
  };
}

/** Mistral's reasoning models answer with a list of parts. */
export function textIn(content: unknown): string {
  if (Array.isArray(content)) return content.map((part) => textIn(part?.text)).join("");
  return typeof content === "string" ? content : "";
}

function usageIn({ prompt_tokens, completion_tokens, prompt_tokens_details }: ChatUsage): Usage {
  const counted = (tokens: unknown): number | undefined => (typeof tokens === "number" ? tokens : undefined);
  return {
    inputTokens: counted(prompt_tokens),
    cachedInputTokens: counted(prompt_tokens_details?.cached_tokens),
    outputTokens: counted(completion_tokens),
  };
}

function costOf(
  { inputTokens, outputTokens, cachedInputTokens = 0 }: Usage,
  price: Price,
): number | undefined {
  if (inputTokens === undefined || outputTokens === undefined) return undefined;
  const { inputUsdPerMillion, cachedInputUsdPerMillion = inputUsdPerMillion, outputUsdPerMillion } = price;
  const input =
    (inputTokens - cachedInputTokens) * inputUsdPerMillion + cachedInputTokens * cachedInputUsdPerMillion;
  return (input + outputTokens * outputUsdPerMillion) / MILLION;
}
