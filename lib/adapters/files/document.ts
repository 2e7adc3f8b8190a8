import { isMap, isNode, isScalar, LineCounter, parseDocument } from "yaml";
import type * as z from "zod";
import { HaldaneError, messageOf } from "../../core/util/errors.ts";
import { isNestedTooDeep, LIMITS } from "../../core/util/limits.ts";
import type { Path } from "../../core/util/validation.ts";
import { isRecord } from "../../core/util/values.ts";
import { readText } from "./text.ts";

const QUOTED_CHARS = 80;

/** A user's YAML or JSON, which remembers where each value was written. */
export interface Document {
  value: unknown;
  file: string;
  /** `file:line` of the field, or of the nearest field around it that exists. */
  locate(path: Path): string;
  /** A number or a boolean as it was typed: `1.10`, not `1.1`. */
  spelling(path: Path): string | undefined;
}

export async function readDocument(path: string): Promise<Document> {
  return parseYaml(await readText(path), path);
}

export function parseYaml(text: string, name: string): Document {
  const lineCounter = new LineCounter();
  const at = (offset: number): string => `${name}:${Math.max(1, lineCounter.linePos(offset).line)}`;
  const refuse = (place: string, cause: string): HaldaneError =>
    new HaldaneError("invalid", "invalid_yaml", `${place}: ${cause}`);

  const yaml = parseDocument(text, { lineCounter, prettyErrors: false, merge: true, stringKeys: true });
  const [error] = yaml.errors;
  if (error) {
    const isTemplate = error.code === "NON_STRING_KEY" && text[error.pos[0]] === "{";
    const line = text.split("\n")[lineCounter.linePos(error.pos[0]).line - 1]?.trim().slice(0, QUOTED_CHARS);
    const cause = `${error.message}, so this is not valid YAML${line ? `: ${line}` : "."}`;
    throw refuse(at(error.pos[0]), isTemplate ? "Put quotes around text that starts with {{." : cause);
  }
  let value: unknown;
  try {
    value = yaml.toJS();
  } catch (cause) {
    throw refuse(name, `${messageOf(cause)}.`);
  }
  if (isNestedTooDeep(value))
    throw refuse(name, `This is nested more than ${LIMITS.nestingDepth} levels deep.`);

  const offsetOf = (path: Path): number => {
    if (path.length === 0) return 0;
    const parent = yaml.getIn(path.slice(0, -1), true);
    const node = isMap(parent)
      ? parent.items.find(({ key }) => isScalar(key) && key.value === path.at(-1))?.key
      : yaml.getIn(path, true);
    return (isNode(node) ? node.range?.[0] : undefined) ?? offsetOf(path.slice(0, -1));
  };
  return {
    value,
    file: name,
    locate: (path) => at(offsetOf(path)),
    spelling(path) {
      const node = yaml.getIn(path, true);
      return isScalar(node) && ["number", "boolean"].includes(typeof node.value) ? node.source : undefined;
    },
  };
}

/** The value at a path, as a document of its own. */
export function partOf(document: Document, at: Path): Document {
  return {
    value: valueAt(document.value, at),
    file: document.file,
    locate: (path) => document.locate([...at, ...path]),
    spelling: (path) => document.spelling([...at, ...path]),
  };
}

/** The items of a list. Any other value is a list of one, and none is an empty list. */
export function itemsOf(document: Document): Document[] {
  const { value } = document;
  if (Array.isArray(value)) return value.map((_, index) => partOf(document, [index]));
  return value === undefined || value === null ? [] : [document];
}

/** The members of a map, by key. Any other value has none. */
export function membersOf(document: Document): [string, Document][] {
  return isRecord(document.value)
    ? Object.keys(document.value).map((key) => [key, partOf(document, [key])])
    : [];
}

/** A scalar as it was typed, and anything else as JSON. */
export function textOf(document: Document): string {
  const { value } = document;
  return typeof value === "string" ? value : (document.spelling([]) ?? JSON.stringify(value));
}

/** A value that stands on one line of a file, or that was made from one. */
export function documentAt(place: Pick<Document, "file" | "locate">, value: unknown): Document {
  const spelling = (path: Path): string | undefined => {
    const found = valueAt(value, path);
    return typeof found === "number" || typeof found === "boolean" ? String(found) : undefined;
  };
  return { value, file: place.file, locate: () => place.locate([]), spelling };
}

/** Where the schema wants text and YAML saw a number or a boolean, puts back what was typed. Changes the document. */
export function restoreSpelling(schema: z.ZodType, document: Document): void {
  for (const issue of schema.safeParse(document.value).error?.issues ?? []) {
    const typed =
      issue.code === "invalid_type" && issue.expected === "string" && document.spelling(issue.path);
    if (typed) setAt(document.value, issue.path, typed);
  }
}

export function valueAt(root: unknown, path: Path): unknown {
  return path.reduce((value, step) => (value as Record<PropertyKey, unknown> | undefined)?.[step], root);
}

export function setAt(root: unknown, path: Path, value: unknown): void {
  const parent = valueAt(root, path.slice(0, -1));
  const last = path.at(-1);
  if (typeof parent === "object" && parent !== null && last !== undefined) Reflect.set(parent, last, value);
}
