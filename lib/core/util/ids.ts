import { randomBytes } from "node:crypto";

/** An id that sorts by time, and then by `sequence`. */
export function sortableId(prefix: string, nowMs: number, sequence = 0): string {
  return `${idPrefixAt(prefix, nowMs)}${sequence.toString(36).padStart(2, "0")}${randomBytes(5).toString("hex")}`;
}

/** How every id made in that millisecond begins. */
export function idPrefixAt(prefix: string, timeMs: number): string {
  return `${prefix}_${Math.floor(timeMs).toString(36).padStart(9, "0")}`;
}
