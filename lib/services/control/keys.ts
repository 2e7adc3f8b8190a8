import { GetSecretValueCommand, SecretsManagerClient } from "@aws-sdk/client-secrets-manager";
import { CLIENT_OPTIONS } from "../../adapters/aws/client-options.ts";
import { allKeys, getKey, saveKey } from "../../adapters/store/keys.ts";
import type { Key } from "../../core/access/key.ts";
import type { KeyRequest } from "../../core/access/key-request.ts";
import { DEFAULT_ENVIRONMENT, isUnlimited } from "../../core/access/permissions.ts";
import { hashOfToken, keyIdOfHash } from "../../core/access/token.ts";
import { type Act, type AuditDraft, HALDANE_ACTOR } from "../../core/audit/entry.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { untilWritten } from "../../core/util/retry.ts";
import { iso } from "../../core/util/time.ts";
import type { Services } from "./services.ts";

/** Stores the hash of a token as a key. A token that is known already, even as a revoked key, stays as it is. */
export function createKey({ control }: Services, token: string, request: KeyRequest, act: Act): Promise<Key> {
  const hash = hashOfToken(token);
  const environment = request.environment ?? (request.role === "consumer" ? DEFAULT_ENVIRONMENT : undefined);
  const key: Key = { id: keyIdOfHash(hash), ...request, environment, createdAt: iso(act.nowMs) };
  return untilWritten(async () => {
    const existing = await getKey(control, key.id);
    if (existing) return existing.key;
    return (await saveKey(control, { key, hash }, entryOf(key, "created", act))) ? key : undefined;
  });
}

export function revokeKey({ control }: Services, id: string, act: Act): Promise<Key> {
  return untilWritten(async () => {
    const stored = await getKey(control, id);
    if (!stored) throw new HaldaneError("not_found", "key_not_found", `There is no key ${id}.`);
    if (stored.key.revokedAt) return stored.key;
    if (opensEverything(stored.key) && (await allKeys(control)).filter(opensEverything).length === 1) {
      throw new HaldaneError(
        "conflict",
        "last_admin_key",
        "This is the last admin key. Create another first.",
      );
    }
    const key = { ...stored.key, revokedAt: iso(act.nowMs) };
    return (await saveKey(control, { ...stored, key }, entryOf(key, "revoked", act))) ? key : undefined;
  });
}

let secrets: SecretsManagerClient | undefined;

/** Makes the value of the deployment's secret an admin key. Giving the secret a new value is the way back in. */
export async function adoptAdminKey(services: Services): Promise<void> {
  secrets ??= new SecretsManagerClient(CLIENT_OPTIONS);
  const SecretId = services.settings.get("adminKeySecretId");
  const token = (await secrets.send(new GetSecretValueCommand({ SecretId }))).SecretString?.trim() ?? "";
  // Keys are stored under a fast hash, which is safe only for long random ones.
  if (token.length < 32)
    throw new Error("The admin key in Secrets Manager must have at least 32 characters.");
  const act = {
    actor: HALDANE_ACTOR,
    nowMs: services.clock(),
    reason: "It is the value of the deployment's secret.",
  };
  await createKey(services, token, { name: "admin", role: "admin" }, act);
}

function opensEverything(key: Key): boolean {
  return key.role === "admin" && !key.revokedAt && isUnlimited(key);
}

function entryOf(
  { id, name, role }: Key,
  happened: "created" | "revoked",
  { actor, nowMs, reason }: Act,
): AuditDraft {
  return {
    at: iso(nowMs),
    actor,
    action: `key.${happened}`,
    summary: `The ${role} key ${id} of ${name} was ${happened}.`,
    reason,
  };
}
