// Checked by hand, because loading zod would add half again to the gateway's cold start.

import { suggest } from "../../../../core/util/suggest.ts";
import { isRecord } from "../../../../core/util/values.ts";
import { invalid } from "../../http/errors.ts";
import type { Body } from "./protocol.ts";

const SHOWN_CHARS = 100;

export function isAbsent(value: unknown): value is null | undefined {
  return value === undefined || value === null;
}

export function textAt(value: unknown, path: string): string {
  if (typeof value !== "string") throw invalid(path, `${path} must be a string.`);
  return value;
}

/** Absent counts as empty. */
export function objectAt(value: unknown, path: string): Body {
  if (isAbsent(value)) return {};
  if (!isRecord(value)) throw invalid(path, `${path} must be an object.`);
  return value;
}

/** Reads each object of a list. Absent counts as empty. */
export function eachAt<T>(value: unknown, path: string, read: (item: Body, path: string) => T): T[] {
  if (isAbsent(value)) return [];
  if (!Array.isArray(value)) throw invalid(path, `${path} must be a list.`);
  return value.map((item, index) => read(objectAt(item, `${path}[${index}]`), `${path}[${index}]`));
}

export function withoutAbsent(fields: Body): Body {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => !isAbsent(value)));
}

export function pick(fields: Body, names: string[]): Body {
  return withoutAbsent(Object.fromEntries(names.map((name) => [name, fields[name]])));
}

export function unknownParameter(name: string, known: string[], path?: string): Error {
  const shown = `${path ? `${path}.` : ""}${name.slice(0, SHOWN_CHARS)}`;
  return invalid(shown, `A caller cannot set "${shown}".${suggest(name, known)}`, "unknown_parameter");
}

/** Refuses each field that is not on the list, unless its value asks for nothing. */
export function allowOnly(fields: Body, known: string[], path?: string): void {
  const asks = (value: unknown): boolean => (Array.isArray(value) ? value.length > 0 : Boolean(value));
  const unknown = Object.keys(fields).find((name) => !known.includes(name) && asks(fields[name]));
  if (unknown !== undefined) throw unknownParameter(unknown, known, path);
}

export function unsupportedType({ type }: Body, path: string): Error {
  const shown = typeof type === "string" ? `"${type.slice(0, SHOWN_CHARS)}"` : "no name";
  return invalid(
    `${path}.type`,
    `${path} is of a type that Haldane cannot carry: ${shown}.`,
    "unsupported_content",
  );
}
