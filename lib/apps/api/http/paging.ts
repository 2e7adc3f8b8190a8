import type { Page, PageRequest } from "../../../adapters/store/table.ts";

/** One page of a list that is worked out whole, in the order of a key that is unique to each item. */
export function pageIn<T>(
  all: T[],
  keyOf: (item: T) => string,
  { limit, cursor = "" }: PageRequest,
): Page<T> {
  const after = Buffer.from(cursor, "base64url").toString();
  const rest = all.filter((item) => keyOf(item) > after).sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
  const items = rest.slice(0, limit);
  const last = items.at(-1);
  if (last === undefined || items.length === rest.length) return { items };
  return { items, nextCursor: Buffer.from(keyOf(last)).toString("base64url") };
}
