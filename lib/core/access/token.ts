import { createHash, randomBytes } from "node:crypto";
import { HaldaneError } from "../util/errors.ts";

/** A token is the secret text of a key. It holds 240 random bits, so a plain hash is enough to store it. */
export function newToken(): string {
  return `hk_${randomBytes(30).toString("base64url")}`;
}

export function hashOfToken(token: string): string {
  return createHash("sha256").update(token).digest("hex");
}

export function keyIdOfHash(hash: string): string {
  return `key_${hash.slice(0, 16)}`;
}

export function bearerToken(authorization: string | undefined): string {
  const token = /^Bearer +(\S+)$/i.exec(authorization ?? "")?.[1];
  if (!token)
    throw new HaldaneError("unauthenticated", "missing_key", "Send a key as Authorization: Bearer <key>.");
  return token;
}

export function invalidKey(): HaldaneError {
  return new HaldaneError("unauthenticated", "invalid_key", "This key is unknown or has been revoked.");
}
