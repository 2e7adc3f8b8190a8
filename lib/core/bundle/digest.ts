import { createHash } from "node:crypto";
import type { Bundle } from "./schema.ts";

/** Models read a schema from top to bottom, so below these paths the order of keys is content. */
const ORDERED_PATHS = new Set([".tools.parameters", ".output.schema"]);

/** JSON without white space and with sorted keys, as in RFC 8785, except inside tool and output schemas. */
export function canonicalForm(bundle: Bundle): string {
  return serialize(bundle, "");
}

export function digestOf(bundle: Bundle): string {
  return `sha256:${createHash("sha256").update(canonicalForm(bundle)).digest("hex")}`;
}

function serialize(value: unknown, path: string): string {
  if (typeof value !== "object" || value === null || ORDERED_PATHS.has(path)) return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map((item) => serialize(item, path)).join(",")}]`;
  const members = Object.entries(value)
    .filter(([, member]) => member !== undefined)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([key, member]) => `${JSON.stringify(key)}:${serialize(member, `${path}.${key}`)}`);
  return `{${members.join(",")}}`;
}
