import type { ApiKeyLookup } from "../../adapters/providers/registry.ts";
import { modelKey } from "../../core/bundle/identity.ts";
import { type Checkup, checkCall, checkSecret } from "../../core/deployment/diagnosis.ts";
import type { ProviderConfig } from "../../core/deployment/provider.ts";
import type { Model } from "../../core/protocol/model.ts";
import { createRunner } from "./runner.ts";

export interface ProbeJob {
  probe: Model[];
}

const LIMITS = { retries: 0, timeoutSeconds: 15 };
/** The least that the Responses API takes. */
const INPUT = { messages: [{ role: "user" as const, content: "Say OK." }], params: { max_tokens: 16 } };

/** Reads each provider's secret and makes one short call to each model. Run it where live calls are made. */
export async function probeProviders(
  providers: ProviderConfig[],
  apiKeyOf: ApiKeyLookup,
  models: Model[],
): Promise<Checkup[]> {
  const run = createRunner({ providers, apiKeyOf });

  async function call(provider: ProviderConfig, { params, ...model }: Model): Promise<Checkup> {
    const bundle = { endpoint: "doctor", version: "0.0.0", model: { ...model, ...LIMITS } };
    const { outcome } = await run({ bundle, digest: "", prices: {} }, INPUT, { purpose: "eval" });
    return checkCall(provider, modelKey(model), outcome.failure);
  }

  async function faultOfSecret(provider: ProviderConfig): Promise<string | undefined> {
    try {
      return /^[^\s{]\S*$/.test((await apiKeyOf(provider)) ?? "") ? undefined : "NotAKey";
    } catch (error) {
      return (error as Error).name;
    }
  }

  async function probe(provider: ProviderConfig): Promise<Checkup[]> {
    const own = models.filter((model) => model.provider === provider.name);
    const secret = provider.secret
      ? [checkSecret(provider, own.length > 0, await faultOfSecret(provider))]
      : [];
    if (secret.some(({ status }) => status !== "ok")) return secret;
    const uncalled = { subject: provider.name, status: "not_checked" } as const;
    if (provider.kind === "http")
      return [
        ...secret,
        { ...uncalled, finding: "An application may have side effects, so it is not called." },
      ];
    if (own.length > 0) return [...secret, ...(await Promise.all(own.map((model) => call(provider, model))))];
    const remedy = `Name one with --model ${provider.name}/<id>.`;
    return [...secret, { ...uncalled, finding: "No released bundle names a model of it.", remedy }];
  }

  return (await Promise.all(providers.map(probe))).flat();
}
