import { isRecord } from "../util/values.ts";

// JSON Schema has many ways to say one thing. These functions bring them to one form, to be compared.

export type JsonSchema = Record<string, unknown>;

const MAX_REFERENCES = 32;

/** One place of a schema, its local references followed and its synonyms rewritten. */
export function shapeOf(node: unknown, root: JsonSchema): JsonSchema {
  const { const: only, oneOf, nullable, ...schema } = resolved(node, root);
  if (only !== undefined) schema.enum = [only];
  if (oneOf) schema.anyOf ??= oneOf;
  if (nullable === true && schema.type) schema.type = [schema.type, "null"].flat();
  if (Array.isArray(schema.items))
    Object.assign(schema, { prefixItems: schema.items, items: schema.additionalItems });
  // What `allOf` and the like refer to can change while they stay the same.
  if (schema.allOf) schema.allOf = [schema.allOf].flat().map((part) => resolved(part, root));
  return withoutNullAlternative(schema, root);
}

/** Sorted. Undefined where any type is allowed. */
export function typesOf({ type, enum: values }: JsonSchema): string[] | undefined {
  if (type !== undefined) return [type].flat().map(String).sort();
  return Array.isArray(values) ? [...new Set(values.map(typeOfValue))].sort() : undefined;
}

function typeOfValue(value: unknown): string {
  if (value === null) return "null";
  if (Array.isArray(value)) return "array";
  return Number.isInteger(value) ? "integer" : typeof value;
}

/** Pydantic and zod write an optional value as `anyOf: [T, { type: "null" }]`, where others list two types. */
function withoutNullAlternative(schema: JsonSchema, root: JsonSchema): JsonSchema {
  const { anyOf, ...rest } = schema;
  if (!Array.isArray(anyOf) || anyOf.length !== 2) return schema;
  const [form, ...others] = anyOf.map((each) => resolved(each, root)).filter(({ type }) => type !== "null");
  if (!form?.type || others.length > 0) return schema;
  return { ...form, ...rest, type: [form.type, "null"].flat() };
}

function resolved(node: unknown, root: JsonSchema): JsonSchema {
  let schema = isRecord(node) ? node : {};
  for (let step = 0; step < MAX_REFERENCES; step++) {
    const { $ref, allOf, ...rest } = schema;
    const onlyPart = Array.isArray(allOf) && allOf.length === 1 ? allOf[0] : undefined;
    const target = typeof $ref === "string" && !allOf ? targetOf($ref, root) : onlyPart;
    if (!isRecord(target)) break;
    schema = merged(target, rest);
  }
  return schema;
}

function merged(base: JsonSchema, extension: JsonSchema): JsonSchema {
  const schema = { ...base, ...extension };
  if (isRecord(base.properties) && isRecord(extension.properties))
    schema.properties = { ...base.properties, ...extension.properties };
  if (base.required && extension.required) schema.required = [base.required, extension.required].flat();
  return schema;
}

function targetOf(reference: string, root: JsonSchema): unknown {
  const [start, ...steps] = reference.split("/");
  if (start !== "#") return undefined;
  let node: unknown = root;
  for (const step of steps) {
    const key = step.replaceAll("~1", "/").replaceAll("~0", "~");
    node = Object.hasOwn(Object(node), key) ? (node as JsonSchema)[key] : undefined;
  }
  return node;
}
