import { randomBytes } from "node:crypto";
import type { Table } from "./table.ts";

// In the evidence table, the only one that a gateway may write. It is the one item there that never expires.
const KEY = { pk: "gateway", sk: "sealing-key" };
const KEY_BYTES = 32;

/** The deployment's key for sealed ids. The first gateway that needs it makes it. */
export async function sealingKey(evidence: Table): Promise<Buffer> {
  const stored = await evidence.get<string>(KEY);
  if (stored) return Buffer.from(stored, "base64");
  const made = randomBytes(KEY_BYTES);
  return (await evidence.put({ key: KEY, body: made.toString("base64"), revision: 1 }))
    ? made
    : sealingKey(evidence);
}
