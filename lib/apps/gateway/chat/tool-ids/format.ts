// A tool call's id is the one field that every client hands back. So the id that a caller sees, a mark, leads to the
// provider's own id, the version that answered, and all that the model wants back.

import { randomBytes } from "node:crypto";

interface Address {
  /** The secret that finds and opens the stored item. It is nowhere but in the id. */
  key: string;
  slot: string;
  /** The provider's id, if the mark shows it. */
  id?: string;
}

/** `hld_`, the call's position and its choice, and 144 random bits: 34 characters. */
const RANDOM = /^hld_([\da-z]{6})([\w-]{24})$/;
/** `hlp_` and the provider's own id, which is random enough to be the key. */
const TRANSPARENT = /^hlp_([\w-]{24,36})$/;
const KEY_BYTES = 18;

export function isMark(id: unknown): id is string {
  return typeof id === "string" && (id.startsWith("hld_") || TRANSPARENT.test(id));
}

export function newKey(): string {
  return randomBytes(KEY_BYTES).toString("base64url");
}

/** The slot comes first, since some clients cut ids short and the calls of one answer still have to differ. */
export function randomMark(key: string, position: number, choice: number): string {
  return `hld_${position.toString(36).padStart(4, "0")}${choice.toString(36).padStart(2, "0")}${key}`;
}

/** A provider that stores the conversation knows a call by its own id alone, so that must survive a lost item. */
export function transparentMark(id: unknown): string | undefined {
  return TRANSPARENT.test(`hlp_${id}`) ? `hlp_${id}` : undefined;
}

/** Nothing for a sealed mark, which holds its content itself. */
export function addressOf(mark: string): Address | undefined {
  const [, slot, key] = RANDOM.exec(mark) ?? [];
  if (slot && key) return { key, slot };
  const [, id] = TRANSPARENT.exec(mark) ?? [];
  return id ? { key: id, slot: "", id } : undefined;
}
