import type { ApiKeyLookup } from "../../adapters/providers/registry.ts";
import { type Checkup, checkCall, checkSecret } from "../../core/deployment/diagnosis.ts";
import { type Probe, subjectOf } from "../../core/deployment/probe.ts";
import type { ProviderConfig } from "../../core/deployment/provider.ts";
import { createRunner } from "./runner.ts";

export interface ProbeJob {
  probe: Probe[];
}

const LIMITS = { retries: 0, timeoutSeconds: 15 };
const messages = [{ role: "user", content: "Say OK." }];
/** The least that the Responses API takes. A bundle's own limit wins. */
const SHORT = { max_tokens: 16 };

/** Reads each provider's secret and makes one short call to each model. Run it where live calls are made. */
export async function probeProviders(
  providers: ProviderConfig[],
  apiKeyOf: ApiKeyLookup,
  models: Probe[],
): Promise<Checkup[]> {
  const run = createRunner({ providers, apiKeyOf });

  async function call(provider: ProviderConfig, probe: Probe): Promise<Checkup> {
    const { tools, output, usedBy, ...model } = probe;
    const bundle = { endpoint: "doctor", version: "0.0.0", model: { ...model, ...LIMITS }, tools, output };
    // Thinking counts towards the limit, which has to be above its budget.
    const input = { messages, params: model.params?.thinking ? {} : SHORT };
    const adjusted = new Set<string>();
    const { outcome } = await run({ bundle, digest: "", prices: {} }, input, { purpose: "eval", adjusted });
    return checkCall(provider, subjectOf(probe), outcome.failure, { usedBy, adjusted: [...adjusted] });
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
