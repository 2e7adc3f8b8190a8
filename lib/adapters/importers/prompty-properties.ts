// Prompty describes inputs, outputs and a tool's parameters in one way, as properties.

import { isRecord } from "../../core/util/values.ts";
import { type Document, itemsOf, membersOf, partOf, textOf } from "../files/document.ts";
import type { Findings } from "./findings.ts";

type Schema = Record<string, unknown>;

const TYPE_OF_KIND: Record<string, string> = {
  float: "number",
  int: "integer",
  bool: "boolean",
  list: "array",
};

const JSON_TYPES = ["object", "array", "string", "number", "integer", "boolean"];

interface Property {
  name: string;
  schema: Schema;
  isRequired: boolean;
  example?: unknown;
}

export function listIn(list: Document, findings: Findings): Document[] {
  if (typeof list.value !== "string") return itemsOf(list);
  findings.refuse(list, `${list.value} cannot be carried over. Write its content out here.`);
  return [];
}

/** From a list of named properties, or a map of them, in which a plain value is a default. */
export function propertiesIn(written: Document, findings: Findings): Property[] {
  const inner = partOf(written, ["properties"]);
  const list = isRecord(written.value) && inner.value instanceof Object ? inner : written;
  const named = isRecord(list.value)
    ? membersOf(list)
    : listIn(list, findings).map((item): [string, Document] => [textOf(partOf(item, ["name"])), item]);
  return named.map(([name, property]) => ({
    name,
    schema: schemaOf(property, findings),
    isRequired: Object(property.value).required === true,
    example: Object(property.value).example ?? Object(property.value).sample,
  }));
}

/** Outputs are properties, or else the schema of the whole answer. */
export function outputSchemaOf(outputs: Document, findings: Findings): Schema | undefined {
  const { type, kind } = isRecord(outputs.value) ? outputs.value : { type: undefined, kind: undefined };
  if (JSON_TYPES.includes(String(type))) return Object(outputs.value);
  if (JSON_TYPES.includes(String(kind))) return schemaOf(outputs, findings);
  const properties = propertiesIn(outputs, findings);
  return properties.length > 0 ? objectOf(properties) : undefined;
}

function schemaOf(property: Document, findings: Findings): Schema {
  if (!isRecord(property.value)) return { default: property.value ?? undefined };
  const { kind = property.value.type, description, enumValues, items, properties } = property.value;
  const read = [
    "name",
    "kind",
    "type",
    "description",
    "enumValues",
    "enum",
    "items",
    "properties",
    "default",
    "required",
  ];
  findings.noteOthers(property, read, "A property's ");
  if (["image", "file", "audio"].includes(String(kind)))
    findings.refuse(
      property,
      `An input of kind ${kind} cannot be carried over. Callers send those in messages.`,
    );
  const type = kind === undefined ? undefined : (TYPE_OF_KIND[String(kind)] ?? String(kind));
  const given = partOf(property, ["default"]);
  return {
    type,
    description,
    enum: enumValues ?? property.value.enum,
    default:
      type === "string" && (given.value ?? undefined) !== undefined
        ? textOf(given)
        : (given.value ?? undefined),
    items: items ? schemaOf(partOf(property, ["items"]), findings) : undefined,
    ...(properties ? objectOf(propertiesIn(partOf(property, ["properties"]), findings)) : {}),
  };
}

export function objectOf(properties: Property[], isStrict = false): Schema {
  return {
    type: "object",
    properties: Object.fromEntries(properties.map(({ name, schema }) => [name, schema])),
    required: properties.filter(({ isRequired }) => isRequired || isStrict).map(({ name }) => name),
    additionalProperties: false,
  };
}
