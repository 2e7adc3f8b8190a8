import { createCipheriv, createDecipheriv, createHash, hash, randomBytes } from "node:crypto";
import type { Completion } from "../../core/protocol/chat.ts";
import type { ItemKey, Table } from "./table.ts";

interface Sealed {
  expiresAtMs: number;
  iv: string;
  tag: string;
  data: string;
}

const CIPHER = "aes-256-gcm";
/** What fits in a DynamoDB item of 400 KB, after base64. */
const MAX_BYTES = 280_000;

// An answer is encrypted with a key made from its request, which is not stored. So the table holds no text
// that can be read by anyone who does not already have the question.
const itemKeyOf = (request: string): ItemKey => ({
  pk: `cache#${hash("sha256", `item:${request}`)}`,
  sk: "answer",
});
const secretOf = (request: string): Buffer => createHash("sha256").update(`secret:${request}`).digest();
const bytesOf = (base64: string): Buffer => Buffer.from(base64, "base64");

export async function readCached(
  evidence: Table,
  request: string,
  nowMs: number,
): Promise<Completion | undefined> {
  const sealed = await evidence.get<Sealed>(itemKeyOf(request));
  if (!sealed || nowMs >= sealed.expiresAtMs) return undefined;
  const decipher = createDecipheriv(CIPHER, secretOf(request), bytesOf(sealed.iv)).setAuthTag(
    bytesOf(sealed.tag),
  );
  return JSON.parse(Buffer.concat([decipher.update(bytesOf(sealed.data)), decipher.final()]).toString());
}

/** An answer that is too large for an item is not kept. */
export async function writeCached(
  evidence: Table,
  request: string,
  completion: Completion,
  expiresAtMs: number,
): Promise<void> {
  const iv = randomBytes(12);
  const cipher = createCipheriv(CIPHER, secretOf(request), iv);
  const data = Buffer.concat([cipher.update(JSON.stringify(completion)), cipher.final()]);
  if (data.length > MAX_BYTES) return;
  const body: Sealed = {
    expiresAtMs,
    iv: iv.toString("base64"),
    tag: cipher.getAuthTag().toString("base64"),
    data: data.toString("base64"),
  };
  await evidence.put({ key: itemKeyOf(request), body, expiresAtMs });
}
