import type { Bundle } from "../bundle/schema.ts";
import type { JsonSchema } from "../text/schema-shape.ts";
import { shapeOf } from "../text/schema-shape.ts";
import { isRecord } from "../util/values.ts";
import { BUILT_IN_FIELDS } from "./decisions.ts";

const MAX_PLACES = 2000;
const MAX_DEPTH = 12;

/** Each field that a bundle's own schemas have, with the values of its enum. Names are as `decisionsOf` gives them. */
export function declaredFieldsOf({
  output,
  tools = [],
}: Pick<Bundle, "output" | "tools">): Map<string, unknown[]> {
  const fields = new Map<string, unknown[]>();
  let room = MAX_PLACES;

  function add(field: string, node: unknown, root: JsonSchema, depth = 0): void {
    if (room-- <= 0 || depth > MAX_DEPTH) return;
    const { properties, items, anyOf, enum: choices } = shapeOf(node, root);
    fields.set(field, [...(fields.get(field) ?? []), ...(Array.isArray(choices) ? choices : [])]);
    for (const form of Array.isArray(anyOf) ? anyOf : []) add(field, form, root, depth + 1);
    if (items) add(`${field}[]`, items, root, depth + 1);
    for (const [key, member] of Object.entries(isRecord(properties) ? properties : {}))
      add(field ? `${field}.${key}` : key, member, root, depth + 1);
  }

  if (output) add("", output.schema, output.schema);
  for (const { name, parameters = {} } of tools)
    add(`${BUILT_IN_FIELDS.tools}.${name}`, parameters, parameters);
  return fields;
}
