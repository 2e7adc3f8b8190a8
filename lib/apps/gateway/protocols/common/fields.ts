// Checked by hand, because loading zod would add half again to the gateway's cold start.

import { isRecord } from "../../../../core/util/values.ts";
import { invalid } from "../../http/errors.ts";
import type { Body } from "./protocol.ts";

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

/** False for what frameworks send when their user has set nothing. */
export function asksForSomething(value: unknown): boolean {
  return Array.isArray(value) ? value.length > 0 : Boolean(value);
}

/** The fields that are not on the list and ask for something, each under its name with `prefix` before it. */
export function otherThan(fields: Body, known: string[], prefix = ""): Body {
  const others = Object.entries(fields).filter(
    ([name, value]) => !known.includes(name) && asksForSomething(value),
  );
  return Object.fromEntries(others.map(([name, value]) => [prefix + name, value]));
}

export function omit(fields: Body, names: string[]): Body {
  return Object.fromEntries(Object.entries(fields).filter(([name]) => !names.includes(name)));
}
