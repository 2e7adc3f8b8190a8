import type { SecretsManager } from "@aws-sdk/client-secrets-manager";
import { RefreshingCache } from "../../core/util/refreshing-cache.ts";
import { type Clock, MINUTE_MS } from "../../core/util/time.ts";
import type { ApiKeyLookup } from "../providers/registry.ts";
import { CLIENT_OPTIONS } from "./client-options.ts";

/** Reads providers' keys from Secrets Manager. A rotated key is in use about a minute later. */
export function secretsManagerKeys(clock: Clock = Date.now): ApiKeyLookup {
  let client: SecretsManager | undefined;
  const secrets = new RefreshingCache({
    clock,
    refreshAfterMs: MINUTE_MS,
    trustForMs: 5 * MINUTE_MS,
    async load(SecretId) {
      const { SecretsManager } = await import("@aws-sdk/client-secrets-manager");
      client ??= new SecretsManager(CLIENT_OPTIONS);
      return (await client.getSecretValue({ SecretId })).SecretString?.trim();
    },
  });
  return async ({ secret }) => (secret === undefined ? undefined : (await secrets.get(secret))?.value);
}
