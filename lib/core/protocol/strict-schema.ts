import { isRecord } from "../util/values.ts";

/** Anthropic's and Bedrock's structured output refuses these. */
const REFUSED = new Set([
  ...["minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "multipleOf", "minLength", "maxLength"],
  ...["maxItems", "uniqueItems", "minProperties", "maxProperties", "propertyNames"],
]);
const FORMATS = ["date-time", "time", "date", "duration", "email", "hostname", "uri", "ipv4", "ipv6", "uuid"];
const HOLD_SCHEMAS_BY_NAME = ["properties", "$defs", "definitions"];
const HOLD_SCHEMAS = ["items", "prefixItems", "anyOf", "allOf", "oneOf"];

function isRefused(keyword: string, value: unknown): boolean {
  if (keyword === "minItems") return Number(value) > 1;
  if (keyword === "format") return !FORMATS.includes(value as string);
  return REFUSED.has(keyword);
}

function isObject(schema: Record<string, unknown>): boolean {
  return [schema.type].flat().includes("object") || "properties" in schema;
}

function hasProperties({ properties }: Record<string, unknown>): boolean {
  return isRecord(properties) && Object.keys(properties).length > 0;
}

/** A map stays open, whatever its values may be: closed, only {} would fit it. */
function isMap(schema: Record<string, unknown>): boolean {
  return !hasProperties(schema) && Boolean(schema.additionalProperties ?? schema.patternProperties);
}

function childrenOf(schema: Record<string, unknown>): unknown[] {
  return Object.entries(schema).flatMap(([keyword, value]) => {
    if (HOLD_SCHEMAS_BY_NAME.includes(keyword)) return Object.values(Object(value));
    return HOLD_SCHEMAS.includes(keyword) ? value : [];
  });
}

/** Whether `strictSchemaOf` drops a constraint, or closes an object that was meant to be open. */
export function changesMeaning(schema: unknown, isRoot = true): boolean {
  if (!isRecord(schema)) return false;
  const { additionalProperties: others } = schema;
  const isMeantOpen = Boolean(others) || (others === undefined && !isRoot && !("properties" in schema));
  return (
    (isObject(schema) && !isMap(schema) && isMeantOpen) ||
    Object.entries(schema).some(([keyword, value]) => isRefused(keyword, value)) ||
    childrenOf(schema).some((child) => changesMeaning(child, false))
  );
}

/**
 * A schema that Anthropic and Bedrock take. As in Anthropic's SDK, a constraint that they refuse moves to the
 * description, where the model still reads it. A schema that they take already comes back equal.
 */
export function strictSchemaOf<Schema>(schema: Schema): Schema {
  if (Array.isArray(schema)) return schema.map(strictSchemaOf) as Schema;
  if (!isRecord(schema)) return schema;
  const entries = Object.entries(schema);
  const strict = Object.fromEntries(
    entries
      .filter(([keyword, value]) => !isRefused(keyword, value))
      .map(([keyword, value]) => [keyword === "oneOf" ? "anyOf" : keyword, strictValueOf(keyword, value)]),
  );
  if (isObject(schema) && !isMap(schema)) strict.additionalProperties = false;

  const moved = entries.filter(([keyword, value]) => isRefused(keyword, value));
  const told = moved.map(([keyword, value]) => `${keyword}: ${JSON.stringify(value)}`).join(", ");
  if (told) strict.description = [schema.description, `{${told}}`].filter(Boolean).join("\n\n");
  return strict as Schema;
}

function strictValueOf(keyword: string, value: unknown): unknown {
  if (HOLD_SCHEMAS.includes(keyword)) return strictSchemaOf(value);
  if (!HOLD_SCHEMAS_BY_NAME.includes(keyword) || !isRecord(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([name, each]) => [name, strictSchemaOf(each)]));
}

/** The keywords that `strictSchemaOf` moves. */
export function refusedKeywordsIn(schema: unknown): string[] {
  if (Array.isArray(schema)) return [...new Set(schema.flatMap(refusedKeywordsIn))];
  const found = Object.entries(isRecord(schema) ? schema : {}).flatMap(([keyword, value]) => {
    if (HOLD_SCHEMAS_BY_NAME.includes(keyword)) return refusedKeywordsIn(Object.values(Object(value)));
    if (HOLD_SCHEMAS.includes(keyword)) return refusedKeywordsIn(value);
    return isRefused(keyword, value) ? keyword : [];
  });
  return [...new Set(found)];
}
