import { DAY_MS } from "../../core/util/time.ts";
import type { ItemKey, Table } from "./table.ts";

/** A request that came with an `Idempotency-Key`. */
export interface RequestRecord {
  revision: number;
  /** A hash of its method, path and body. */
  fingerprint: string;
  startedAtMs: number;
  /** Its answer, encrypted. Absent while it runs. */
  answer?: string;
}

export const REQUEST_KEPT_MS = DAY_MS;

const keyOf = (id: string): ItemKey => ({ pk: `request#${id}`, sk: "request" });

export function getRequest(control: Table, id: string): Promise<RequestRecord | undefined> {
  return control.get(keyOf(id));
}

/** False if another request wrote this revision first. */
export function saveRequest(control: Table, id: string, record: RequestRecord): Promise<boolean> {
  const { revision, startedAtMs } = record;
  return control.put({ key: keyOf(id), body: record, revision, expiresAtMs: startedAtMs + REQUEST_KEPT_MS });
}

export function forgetRequest(control: Table, id: string): Promise<void> {
  return control.delete(keyOf(id));
}
