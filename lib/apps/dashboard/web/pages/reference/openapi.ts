// As much of OpenAPI 3.1 as Haldane's own document uses.

export interface Schema {
  $ref?: string;
  type?: string | string[];
  description?: string;
  enum?: unknown[];
  const?: unknown;
  items?: Schema;
  properties?: Record<string, Schema>;
  required?: string[];
  additionalProperties?: Schema | boolean;
  anyOf?: Schema[];
  oneOf?: Schema[];
  allOf?: Schema[];
}

type Content = Record<string, { schema: Schema }>;

export interface Operation {
  operationId: string;
  summary: string;
  description?: string;
  tags: string[];
  "x-roles"?: string[];
  parameters?: { name: string; in: string; required?: boolean; description?: string; schema: Schema }[];
  requestBody?: { content: Content };
  responses: Record<string, { description: string; content?: Content }>;
}

export interface OpenApi {
  info: { version: string };
  paths: Record<string, Record<string, Operation>>;
  components: { schemas: Record<string, Schema> };
}

/** With its reference followed and its `allOf` parts merged. */
export function resolved(schema: Schema, document: OpenApi): Schema {
  const { $ref, allOf = [], ...own } = schema;
  const target = $ref && document.components.schemas[$ref.replace(/.*\//, "")];
  const parts = [...[...(target ? [target] : []), ...allOf].map((part) => resolved(part, document)), own];
  const properties = Object.assign({}, ...parts.map((part) => part.properties));
  return Object.assign({}, ...parts, {
    properties,
    required: parts.flatMap(({ required = [] }) => required),
  });
}

export function typeOf(given: Schema, document: OpenApi): string {
  const schema = resolved(given, document);
  const values = schema.enum ?? (schema.const === undefined ? undefined : [schema.const]);
  const choices =
    values?.map((value) => JSON.stringify(value)) ??
    (schema.anyOf ?? schema.oneOf)?.map((each) => typeOf(each, document));
  if (choices) return [...new Set(choices)].join(" | ");
  return schema.items
    ? `list of ${typeOf(schema.items, document)}`
    : [schema.type ?? "any"].flat().join(" | ");
}

/** The objects that a value is, or holds in a list or a map. */
export function objectsIn(given: Schema, document: OpenApi): Schema[] {
  const schema = resolved(given, document);
  if (Object.keys(schema.properties ?? {}).length > 0) return [schema];
  const inner = [schema.items, schema.additionalProperties, ...(schema.anyOf ?? schema.oneOf ?? [])];
  return inner.flatMap((each) => (typeof each === "object" ? objectsIn(each, document) : []));
}
