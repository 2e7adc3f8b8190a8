import type { Key } from "../../core/access/key.ts";
import { hashOfToken, keyIdOfHash } from "../../core/access/token.ts";
import type { AuditDraft } from "../../core/audit/entry.ts";
import { auditWrites } from "./audit.ts";
import type { ItemKey, Page, PageRequest, Table } from "./table.ts";

export interface StoredKey {
  key: Key;
  hash: string;
}

const PARTITION = "keys";

const itemKeyOf = (id: string): ItemKey => ({ pk: PARTITION, sk: id });

export function getKey(control: Table, id: string): Promise<StoredKey | undefined> {
  return control.get(itemKeyOf(id));
}

/** The key that a token opens, unless it is revoked. */
export async function findKey(control: Table, token: string): Promise<Key | undefined> {
  const hash = hashOfToken(token);
  const stored = await getKey(control, keyIdOfHash(hash));
  return stored?.hash === hash && !stored.key.revokedAt ? stored.key : undefined;
}

export async function listKeys(control: Table, request: PageRequest): Promise<Page<Key>> {
  const page = await control.page<StoredKey>({ partition: PARTITION }, request);
  return { ...page, items: page.items.map(({ key }) => key) };
}

/** A key is written twice at most: created, then revoked. False if that has been done already. */
export function saveKey(control: Table, stored: StoredKey, entry: AuditDraft): Promise<boolean> {
  const write = { key: itemKeyOf(stored.key.id), body: stored, revision: stored.key.revokedAt ? 2 : 1 };
  return control.transact([write, ...auditWrites([entry])]);
}

export async function allKeys(control: Table): Promise<Key[]> {
  return (await control.all<StoredKey>({ partition: PARTITION })).map(({ key }) => key);
}
