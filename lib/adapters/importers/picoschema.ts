import { isRecord } from "../../core/util/values.ts";
import { type Document, membersOf } from "../files/document.ts";
import type { Findings } from "./findings.ts";

type Schema = Record<string, unknown>;

const SCALARS = ["string", "number", "integer", "boolean", "null"];

/** Dotprompt's short form of a schema, as JSON Schema. One that is JSON Schema already is left as it is. */
export function schemaOf(written: Document, findings: Findings): Schema {
  const { value } = written;
  if (isRecord(value) && [...SCALARS, "object", "array"].includes(String(value.type))) return value;
  if (isRecord(value) && isRecord(value.properties)) return { type: "object", ...value };
  return typeOf(written, findings);
}

function typeOf(written: Document, findings: Findings): Schema {
  if (isRecord(written.value)) return objectOf(written, findings);
  const [, name = "", list, description] =
    /^([\w.]+)(\[\])?\s*(?:,\s*(.*))?$/s.exec(String(written.value)) ?? [];
  if (typeof written.value !== "string" || !(SCALARS.includes(name) || name === "any")) {
    const type = name || JSON.stringify(written.value);
    findings.refuse(
      written,
      `The type ${type} is not Picoschema's own. If code defines it, write its fields out here.`,
    );
  }
  const scalar = name === "any" ? {} : { type: name };
  return { ...(list ? { type: "array", items: scalar } : scalar), description };
}

function objectOf(written: Document, findings: Findings): Schema {
  const properties: [string, Schema][] = [];
  const required: string[] = [];
  let additionalProperties: Schema | false = false;
  for (const [key, member] of membersOf(written)) {
    if (key === "(*)") {
      additionalProperties = typeOf(member, findings);
      continue;
    }
    const [, name = key, optional, kind, description] =
      /^([^?(]+?)(\?)?\s*(?:\((\w+)\s*(?:,\s*(.*))?\))?$/s.exec(key) ?? [];
    const schema = { ...memberOf(kind, member, findings), ...(description && { description }) };
    properties.push([name, optional ? nullable(schema) : schema]);
    if (!optional) required.push(name);
  }
  return { type: "object", properties: Object.fromEntries(properties), required, additionalProperties };
}

function memberOf(kind: string | undefined, member: Document, findings: Findings): Schema {
  if (kind === "array") return { type: "array", items: typeOf(member, findings) };
  if (kind === "enum" && Array.isArray(member.value)) return { enum: member.value };
  if (kind === undefined || kind === "object") return typeOf(member, findings);
  findings.refuse(
    member,
    `(${kind}) is not valid here. Picoschema has (array), (object), and (enum) with a list.`,
  );
  return {};
}

function nullable(schema: Schema): Schema {
  if (Array.isArray(schema.enum)) return { ...schema, enum: [...new Set([...schema.enum, null])] };
  return schema.type === undefined || schema.type === "null"
    ? schema
    : { ...schema, type: [schema.type, "null"] };
}
