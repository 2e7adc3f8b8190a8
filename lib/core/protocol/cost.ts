import type { ChatUsage } from "./chat.ts";
import type { Price, Rates } from "./model.ts";
import type { Usage } from "./outcome.ts";

const MILLION = 1_000_000;

function counted(tokens: unknown): number | undefined {
  return typeof tokens === "number" && tokens >= 0 ? tokens : undefined;
}

export function usageIn(usage: ChatUsage): Usage {
  const { prompt_tokens, completion_tokens, total_tokens, prompt_tokens_details: details } = usage;
  const inputTokens = counted(prompt_tokens);
  // xAI and Gemini count thinking only in the total.
  const beyondInput = counted(Number(total_tokens ?? Number.NaN) - Number(inputTokens));
  const shown = counted(completion_tokens);
  return {
    inputTokens,
    cachedInputTokens: counted(details?.cached_tokens),
    cacheWriteTokens: counted(details?.cache_write_tokens),
    cacheWrite1hTokens: counted(details?.cache_write_1h_tokens),
    outputTokens: shown === undefined ? beyondInput : Math.max(shown, beyondInput ?? 0),
  };
}

export function costOf(usage: Usage, price: Price, serviceTier?: string | null): number | undefined {
  const { inputTokens, outputTokens } = usage;
  if (inputTokens === undefined || outputTokens === undefined) return undefined;
  const { cachedInputTokens = 0, cacheWriteTokens = 0, cacheWrite1hTokens = 0 } = usage;
  const {
    inputUsdPerMillion,
    cachedInputUsdPerMillion = inputUsdPerMillion,
    cacheWriteUsdPerMillion = inputUsdPerMillion,
    cacheWrite1hUsdPerMillion = cacheWriteUsdPerMillion,
    outputUsdPerMillion,
  } = ratesFor(price, inputTokens, serviceTier);
  const usdPerMillion =
    Math.max(0, inputTokens - cachedInputTokens - cacheWriteTokens) * inputUsdPerMillion +
    cachedInputTokens * cachedInputUsdPerMillion +
    (cacheWriteTokens - cacheWrite1hTokens) * cacheWriteUsdPerMillion +
    cacheWrite1hTokens * cacheWrite1hUsdPerMillion +
    outputTokens * outputUsdPerMillion;
  return usdPerMillion / MILLION;
}

function ratesFor(price: Price, inputTokens: number, serviceTier?: string | null): Rates {
  const { serviceTiers = {} } = price;
  const base =
    (serviceTier && Object.hasOwn(serviceTiers, serviceTier) && serviceTiers[serviceTier]) || price;
  const passed = base.tiers?.filter(({ aboveInputTokens }) => inputTokens > aboveInputTokens);
  return passed?.sort((a, b) => b.aboveInputTokens - a.aboveInputTokens)[0] ?? base;
}

export function uncachedCostOf(usage: Usage, price: Price, serviceTier?: string | null): number | undefined {
  const { inputTokens, outputTokens, cachedInputTokens, cacheWriteTokens } = usage;
  return cachedInputTokens || cacheWriteTokens
    ? costOf({ inputTokens, outputTokens }, price, serviceTier)
    : undefined;
}
