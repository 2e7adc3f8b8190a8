import { isDeepStrictEqual } from "node:util";
import type { ModelPrice } from "@pydantic/genai-prices";
import { modelKey, modelsOf } from "../../core/bundle/identity.ts";
import type { Bundle } from "../../core/bundle/schema.ts";
import type { ProviderConfig } from "../../core/deployment/provider.ts";
import { judgeModelOf } from "../../core/evals/calls.ts";
import type { Model, Price, Rates } from "../../core/protocol/model.ts";

const SERVICE_TIERS = ["flex", "priority", "fast"];

const LISTED_AS: Record<keyof Rates, string> = {
  inputUsdPerMillion: "input_mtok",
  cachedInputUsdPerMillion: "cache_read_mtok",
  cacheWriteUsdPerMillion: "cache_write_mtok",
  cacheWrite1hUsdPerMillion: "cache_write_1h_mtok",
  outputUsdPerMillion: "output_mtok",
};

const PRICE_LIST_OF_KIND = {
  openai: "openai",
  azure: "azure",
  anthropic: "anthropic",
  bedrock: "aws",
  http: undefined,
};

/** The price of each of the bundle's models that states one, or is on a public price list. */
export async function pricesOf(bundle: Bundle, providers: ProviderConfig[]): Promise<Record<string, Price>> {
  const prices: Record<string, Price> = {};
  for (const model of [...modelsOf(bundle), judgeModelOf(bundle)]) {
    const price = await priceOfModel(model, providers);
    if (price) prices[modelKey(model)] = price;
  }
  return prices;
}

export async function priceOfModel(model: Model, providers: ProviderConfig[]): Promise<Price | undefined> {
  const provider = providers.find(({ name }) => name === model.provider);
  return model.price ?? (provider && listPriceOf(model, provider));
}

async function listPriceOf(
  { id, baseModel = id }: Model,
  { kind, url }: ProviderConfig,
): Promise<Price | undefined> {
  const { calcPrice, findProvider } = await import("@pydantic/genai-prices");
  // Many hosts speak OpenAI's protocol, each at its own prices, so there the URL says who it is.
  const provider = findProvider(
    kind === "openai" && url ? { providerApiUrl: url } : { providerId: PRICE_LIST_OF_KIND[kind] },
  );
  if (!provider) return undefined;
  const priceAt = (service_tier: string): Price | undefined => {
    const listed = calcPrice({}, baseModel, { providerId: provider.id, priceContext: { service_tier } });
    return listed ? priceOf(listed.model_price) : undefined;
  };
  const price = priceAt("default");
  const others = SERVICE_TIERS.map((tier) => [tier, priceAt(tier)] as const).filter(
    ([, each]) => !isDeepStrictEqual(each, price),
  );
  return price && others.length > 0
    ? { ...price, serviceTiers: Object.fromEntries(others) as Price["serviceTiers"] }
    : price;
}

function priceOf(listed: ModelPrice): Price {
  const starts = Object.values(LISTED_AS).flatMap((key) => {
    const rate = listed[key];
    return typeof rate === "object" ? rate.tiers.map(({ start }) => start) : [];
  });
  const tiers = [...new Set(starts)].map((start) => ({
    aboveInputTokens: start,
    ...ratesAbove(start, listed),
  }));
  return { ...ratesAbove(0, listed), ...(tiers.length > 0 && { tiers }) };
}

/** The list leaves out what is free. */
function ratesAbove(inputTokens: number, listed: ModelPrice): Rates {
  const rates = Object.entries(LISTED_AS).flatMap(([name, key]) => {
    const rate = listed[key];
    if (typeof rate !== "object") return rate === undefined ? [] : [[name, rate]];
    return [[name, rate.tiers.findLast(({ start }) => start <= inputTokens)?.price ?? rate.base]];
  });
  return { inputUsdPerMillion: 0, outputUsdPerMillion: 0, ...Object.fromEntries(rates) };
}
