// What is known of a template's values, from their declarations and from samples. It is a part of JSON Schema.
import type { Variable } from "../../core/bundle/schema.ts";
import { isRecord } from "../../core/util/values.ts";

export type Type = NonNullable<Variable["type"]>;

export interface Shape {
  type?: Type;
  items?: Shape;
  properties?: Record<string, Shape>;
}

export const TYPES = ["string", "number", "integer", "boolean", "array", "object"] as const;

/** The schema's word counts. Where it has none, a type is known if all samples agree on it. */
export function shapeOf(schema: unknown, samples: unknown[] = []): Shape {
  const declared = Object(schema);
  const values = [...samples, declared.default].filter((value) => value !== undefined && value !== null);
  const seen = new Set(values.map(typeOf));
  if (seen.has("number")) seen.delete("integer");
  const type =
    TYPES.find((each) => [declared.type].flat().includes(each)) ??
    (seen.size === 1 ? [...seen][0] : undefined);
  if (type === "array") return { type, items: shapeOf(declared.items, values.filter(Array.isArray).flat()) };
  if (type !== "object") return { type };
  const members = new Map(Object.keys(Object(declared.properties)).map((name) => [name, [] as unknown[]]));
  for (const [name, value] of values.filter(isRecord).flatMap(Object.entries))
    members.get(name)?.push(value) ?? members.set(name, [value]);
  const properties = [...members].map(([name, own]) => [name, shapeOf(declared.properties?.[name], own)]);
  return { type, properties: Object.fromEntries(properties) };
}

function typeOf(value: unknown): Type {
  if (Array.isArray(value)) return "array";
  return Number.isInteger(value) ? "integer" : (typeof value as Type);
}

export function memberShape({ properties = {} }: Shape, name: string): Shape | undefined {
  return Object.hasOwn(properties, name) ? properties[name] : undefined;
}

/** Of the items of a list, or the values of a map. */
export function itemShape({ items, properties = {} }: Shape): Shape {
  const [first = {}, ...others] = Object.values(properties);
  return items ?? (others.every(({ type }) => type === first.type) ? first : {});
}
