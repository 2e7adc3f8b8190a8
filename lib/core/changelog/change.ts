import { isDeepStrictEqual } from "node:util";
import * as z from "zod";

export const BUMPS = ["patch", "minor", "major"] as const;

/** One difference between two bundles. */
export const changeSchema = z.object({
  part: z.enum([
    "prompt",
    "model",
    "parameters",
    "variables",
    "tools",
    "schema",
    "retrieval",
    "rubric",
    "cases",
    "guards",
    "contract",
    "manifest",
    "settings",
  ]),
  /** The least step of the version that this change takes. */
  bump: z.enum(BUMPS),
  /** One sentence. It may name a section, a tool or a field, and never quotes a prompt. */
  summary: z.string(),
  /** The text before and after, as a unified diff. It is never shown to a consumer. */
  detail: z.string().optional(),
});

export type Change = z.infer<typeof changeSchema>;
export type Bump = Change["bump"];

export function highestBump(bumps: Bump[]): Bump {
  return BUMPS.findLast((bump) => bumps.includes(bump)) ?? "patch";
}

/** Equal as JSON, so that a key set to undefined is the same as none. The order of keys does not count. */
export function isSame(before: unknown, after: unknown): boolean {
  const plain = (value: unknown): unknown => JSON.parse(JSON.stringify([value]));
  return before === after || isDeepStrictEqual(plain(before), plain(after));
}

export interface Counterparts<Item> {
  name: string;
  before?: Item;
  after?: Item;
}

/** Each name that either side has, with its item on each side. */
export function counterparts<Item>(
  before: Iterable<readonly [string, Item]>,
  after: Iterable<readonly [string, Item]>,
): Counterparts<Item>[] {
  const [old, now] = [new Map(before), new Map(after)];
  const names = new Set([...old.keys(), ...now.keys()]);
  return [...names].map((name) => ({ name, before: old.get(name), after: now.get(name) }));
}

export function byName<Item extends { name: string }>(items: Item[] = []): [string, Item][] {
  return items.map((item) => [item.name, item]);
}

/** The keys of two objects whose values differ. */
export function differingKeys(before: object = {}, after: object = {}): Counterparts<unknown>[] {
  return counterparts<unknown>(Object.entries(before), Object.entries(after)).filter(
    (each) => !isSame(each.before, each.after),
  );
}

const SHOWN_CHARS = 80;

/** The end of a sentence about a setting, such as `went from 0.2 to 0.7`. */
export function wentFrom(before: unknown, after: unknown): string {
  const shown = (value: unknown): string => {
    const text = JSON.stringify(value);
    return text.length > SHOWN_CHARS ? `${text.slice(0, SHOWN_CHARS)}…` : text;
  };
  if (before === undefined) return `was set to ${shown(after)}`;
  return after === undefined ? `is no longer set` : `went from ${shown(before)} to ${shown(after)}`;
}

/** The same, for a value that is not to be quoted. */
export function changeKind(before: unknown, after: unknown): string {
  if (before === undefined) return "was added";
  return after === undefined ? "was removed" : "changed";
}
