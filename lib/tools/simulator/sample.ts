interface Schema {
  type?: string | string[];
  const?: unknown;
  enum?: unknown[];
  anyOf?: Schema[];
  oneOf?: Schema[];
  properties?: Record<string, Schema>;
  items?: Schema;
  minItems?: number;
  minLength?: number;
  maxLength?: number;
  minimum?: number;
  maximum?: number;
}

/** A value that fits a JSON Schema of the plain kind. References, patterns and formats are not followed. */
export function sampleOf(given: unknown): unknown {
  const schema = (given ?? {}) as Schema;
  const alternative = (schema.anyOf ?? schema.oneOf)?.[0];
  if (alternative) return sampleOf(alternative);
  if (schema.const !== undefined) return schema.const;
  if (schema.enum) return schema.enum[0];
  switch ([schema.type].flat()[0]) {
    case "string":
      return "simulated".padEnd(schema.minLength ?? 0, ".").slice(0, schema.maxLength);
    case "number":
    case "integer":
      return schema.minimum ?? Math.min(1, schema.maximum ?? 1);
    case "boolean":
      return true;
    case "null":
      return null;
    case "array":
      return Array.from({ length: schema.minItems ?? 1 }, () => sampleOf(schema.items));
    default:
      return Object.fromEntries(
        Object.entries(schema.properties ?? {}).map(([name, property]) => [name, sampleOf(property)]),
      );
  }
}

/** Valid JSON of another type than the schema asks for. */
export function misfitOf(schema: unknown): unknown {
  return Array.isArray(sampleOf(schema)) ? { simulated: "misfit" } : ["simulated misfit"];
}
