// What the ids of an answer's tool calls stand for. The secret is made of the key in those ids, and of their consumer.

import { LIMITS } from "../../core/util/limits.ts";
import { decrypt, type Encrypted, encrypt, nameOf } from "./encrypted.ts";
import type { ItemKey, Table } from "./table.ts";

/** DynamoDB's limit for one read. */
const BATCH_ITEMS = 100;

const keyOf = (secret: string): ItemKey => ({ pk: `calls#${nameOf(secret)}`, sk: "calls" });

/** In the order of the secrets. It stops early once it has read as much as a request may hold. */
export async function readToolCalls<T>(
  evidence: Table,
  secrets: string[],
  nowMs: number,
): Promise<(T | undefined)[]> {
  const found: (T | undefined)[] = [];
  for (let chars = 0; found.length < secrets.length && chars < LIMITS.bodyBytes; ) {
    const batch = secrets.slice(found.length, found.length + BATCH_ITEMS);
    const items = await evidence.getMany<Encrypted>(batch.map(keyOf));
    for (const [index, secret] of batch.entries()) {
      chars += items[index]?.data.length ?? 0;
      found.push(decrypt(secret, items[index], nowMs));
    }
  }
  return found;
}

/** False for a value that is too large for an item. */
export async function writeToolCalls(
  evidence: Table,
  secret: string,
  value: unknown,
  expiresAtMs: number,
): Promise<boolean> {
  const body = encrypt(secret, value, expiresAtMs);
  return body !== undefined && evidence.put({ key: keyOf(secret), body, expiresAtMs });
}
