import type { Completion } from "../../core/protocol/chat.ts";
import { decrypt, type Encrypted, encrypt, nameOf } from "./encrypted.ts";
import type { ItemKey, Table } from "./table.ts";

// An answer's secret is its request.
const keyOf = (request: string): ItemKey => ({ pk: `cache#${nameOf(request)}`, sk: "answer" });

export async function readCached(
  evidence: Table,
  request: string,
  nowMs: number,
): Promise<Completion | undefined> {
  return decrypt(request, await evidence.get<Encrypted>(keyOf(request)), nowMs);
}

/** An answer that is too large for an item is not kept. */
export async function writeCached(
  evidence: Table,
  request: string,
  completion: Completion,
  expiresAtMs: number,
): Promise<void> {
  const body = encrypt(request, completion, expiresAtMs);
  if (body) await evidence.put({ key: keyOf(request), body, expiresAtMs });
}
