import { existsSync } from "node:fs";
import { join } from "node:path";
import { readDocument, valueAt } from "../../adapters/files/document.ts";
import type { ProviderConfig } from "../../core/deployment/provider.ts";
import { CONTEXT_KEY, DEFAULT_CONFIG, type HaldaneConfig, parseConfig } from "../../infra/config.ts";

export interface LocalProviders {
  providers: ProviderConfig[];
  /** API keys, by the name of the secret that is to hold each. */
  secrets: Record<string, string>;
}

/** What `cdk.json` says of a deployment from this folder. */
export async function deployedConfig(folder: string): Promise<HaldaneConfig> {
  const file = join(folder, "cdk.json");
  if (!existsSync(file)) return {};
  const { value } = await readDocument(file);
  return parseConfig(valueAt(value, ["context", CONTEXT_KEY]), `context.${CONTEXT_KEY} of ${file}`);
}

export async function deployedProviders(folder: string): Promise<ProviderConfig[]> {
  return (await deployedConfig(folder)).providers ?? DEFAULT_CONFIG.providers;
}

/** `openai` has its key in `OPENAI_API_KEY`, and `my-vllm` in `MY_VLLM_API_KEY`. */
export function keyVariableOf({ name }: ProviderConfig): string {
  return `${name.toUpperCase().replaceAll("-", "_")}_API_KEY`;
}

/** Takes keys from the environment, since the real secrets are out of reach. Of two providers with one name, the later wins. */
export function withLocalKeys(
  given: ProviderConfig[],
  env: Record<string, string | undefined>,
): LocalProviders {
  const secrets: Record<string, string> = {};
  const byName = new Map(given.map((provider) => [provider.name, provider]));
  const providers = [...byName.values()].map((provider) => {
    const key = env[keyVariableOf(provider)]?.trim();
    const secret = `haldane/${provider.name}`;
    if (key) secrets[secret] = key;
    return key || provider.secret ? { ...provider, secret } : provider;
  });
  return { providers, secrets };
}
