import { modelKey, modelsOf } from "../../core/bundle/identity.ts";
import type { Bundle } from "../../core/bundle/schema.ts";
import type { ProviderConfig } from "../../core/deployment/provider.ts";
import { judgeModelOf } from "../../core/evals/calls.ts";
import type { Model, Price } from "../../core/protocol/model.ts";

/** Small enough to stay in the lowest tier of a tiered price. */
const PROBE_TOKENS = 1000;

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
    const provider = providers.find(({ name }) => name === model.provider);
    const price = model.price ?? (provider && (await listPriceOf(model, provider)));
    if (price) prices[modelKey(model)] = price;
  }
  return prices;
}

async function listPriceOf({ id }: Model, { kind, url }: ProviderConfig): Promise<Price | undefined> {
  const { calcPrice, findProvider } = await import("@pydantic/genai-prices");
  // Many hosts speak OpenAI's protocol, each at its own prices, so there the URL says who it is.
  const provider = findProvider(
    kind === "openai" && url ? { providerApiUrl: url } : { providerId: PRICE_LIST_OF_KIND[kind] },
  );
  if (!provider) return undefined;
  const perMillion = (usage: Record<string, number>): number | undefined => {
    const usd = calcPrice(usage, id, { providerId: provider.id })?.total_price;
    return usd === undefined ? undefined : Number(((usd * 1e6) / PROBE_TOKENS).toPrecision(10));
  };
  const inputUsdPerMillion = perMillion({ input_tokens: PROBE_TOKENS });
  const outputUsdPerMillion = perMillion({ output_tokens: PROBE_TOKENS });
  if (inputUsdPerMillion === undefined || outputUsdPerMillion === undefined) return undefined;
  const cachedInputUsdPerMillion = perMillion({
    input_tokens: PROBE_TOKENS,
    cache_read_tokens: PROBE_TOKENS,
  });
  return { inputUsdPerMillion, cachedInputUsdPerMillion, outputUsdPerMillion };
}
