export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Undefined for text that is not JSON. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export type Rewrite = (text: string) => string;

/** A copy of a JSON value with each of its strings rewritten. */
export function rewriteStrings<T>(value: T, rewrite: Rewrite): T {
  if (typeof value === "string") return rewrite(value) as T;
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => rewriteStrings(item, rewrite)) as T;
  const entries = Object.entries(value).map(([key, member]) => [key, rewriteStrings(member, rewrite)]);
  return Object.fromEntries(entries);
}

export function stringsIn(value: unknown): string[] {
  const strings: string[] = [];
  rewriteStrings(value, (text) => {
    strings.push(text);
    return text;
  });
  return strings;
}

export function sortedJson(value: unknown): string {
  return JSON.stringify(value, (_, member) =>
    isRecord(member)
      ? Object.fromEntries(Object.entries(member).sort(([a], [b]) => (a < b ? -1 : 1)))
      : member,
  );
}

/** `Map.groupBy`, which Node 20 lacks. An item without a key is left out. */
export function groupBy<T>(items: T[], keyOf: (item: T) => string | undefined): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (key !== undefined && !groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

/** Computes once for each object. */
export function memoized<Key extends object, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  const known = new WeakMap<Key, Value>();
  return (key) => {
    if (!known.has(key)) known.set(key, compute(key));
    return known.get(key) as Value;
  };
}
