// Items that are found and encrypted by a secret that is not stored. So the table holds no text that can be read by
// anyone who does not already have the secret.

import { createCipheriv, createDecipheriv, createHash, hash, randomBytes } from "node:crypto";

export interface Encrypted {
  expiresAtMs: number;
  iv: string;
  tag: string;
  data: string;
}

const CIPHER = "aes-256-gcm";
/** What fits in a DynamoDB item of 400 KB, after base64. */
const MAX_BYTES = 280_000;

const cipherKeyOf = (secret: string): Buffer => createHash("sha256").update(`secret:${secret}`).digest();
const bytesOf = (base64: string): Buffer => Buffer.from(base64, "base64");

/** Names the item, and tells nothing of its cipher's key. */
export function nameOf(secret: string): string {
  return hash("sha256", `item:${secret}`);
}

/** Nothing for a value that is too large for an item. */
export function encrypt(secret: string, value: unknown, expiresAtMs: number): Encrypted | undefined {
  const iv = randomBytes(12);
  const cipher = createCipheriv(CIPHER, cipherKeyOf(secret), iv);
  const data = Buffer.concat([cipher.update(JSON.stringify(value)), cipher.final()]);
  if (data.length > MAX_BYTES) return undefined;
  const tag = cipher.getAuthTag();
  return {
    expiresAtMs,
    iv: iv.toString("base64"),
    tag: tag.toString("base64"),
    data: data.toString("base64"),
  };
}

/** DynamoDB deletes an expired item only days later. */
export function decrypt<T>(secret: string, item: Encrypted | undefined, nowMs: number): T | undefined {
  if (!item || nowMs >= item.expiresAtMs) return undefined;
  const decipher = createDecipheriv(CIPHER, cipherKeyOf(secret), bytesOf(item.iv)).setAuthTag(
    bytesOf(item.tag),
  );
  return JSON.parse(Buffer.concat([decipher.update(bytesOf(item.data)), decipher.final()]).toString());
}
