import { isNode, isScalar, LineCounter, parseDocument } from "yaml";
import type * as z from "zod";
import { losesDigits, parseExactJson } from "../../core/text/exact-json.ts";
import { decimalIn } from "../../core/text/numbers.ts";
import { HaldaneError, messageOf } from "../../core/util/errors.ts";
import { isNestedTooDeep, LIMITS } from "../../core/util/limits.ts";
import type { Path } from "../../core/util/validation.ts";
import { isRecord, parseJson } from "../../core/util/values.ts";
import { lookAlikeIn } from "./look-alikes.ts";
import { type DecodeOptions, readText } from "./text.ts";
import { YamlNodes } from "./yaml-nodes.ts";

const QUOTED_CHARS = 80;
/** What aliases may add to a file, counted in values. */
const MAX_ALIASED_VALUES = 2_000_000;

/** A user's YAML or JSON, which remembers where each value was written. */
export interface Document {
  value: unknown;
  file: string;
  /** `file:line` of the field, or of the nearest field around it that exists. */
  locate(path: Path): string;
  /** A number or a boolean as it was typed: `1.10`, not `1.1`. */
  spelling(path: Path): string | undefined;
}

export async function readDocument(path: string, options?: DecodeOptions): Promise<Document> {
  return parseYaml(await readText(path, options), path);
}

export function parseYaml(text: string, name: string): Document {
  const lineCounter = new LineCounter();
  const at = (offset: number): string => `${name}:${Math.max(1, lineCounter.linePos(offset).line)}`;
  const refuse = (place: string, cause: string): HaldaneError =>
    new HaldaneError("invalid", "invalid_yaml", `${place}: ${cause}`);

  const yaml = parseDocument(text, { lineCounter, prettyErrors: false, merge: true, stringKeys: true });
  const [error] = yaml.errors;
  const nodes = new YamlNodes(yaml.contents);
  // A character that only looks like a space may also leave valid YAML, with another structure.
  const suspects = error ? [error.pos] : nodes.oddlySpaced.flatMap(({ range }) => (range ? [range] : []));
  const lines = suspects.length > 0 ? text.split("\n") : [];
  for (const [start, end] of suspects)
    for (let line = lineCounter.linePos(start).line; line <= lineCounter.linePos(end).line; line++) {
      const cause = lookAlikeIn(lines[line - 1] ?? "");
      if (cause) throw refuse(`${name}:${line}`, cause);
    }
  if (error) {
    if (error.code === "MULTIPLE_DOCS")
      throw refuse(
        at(error.pos[0]),
        "A second YAML document begins here. Write one, with several cases as one list.",
      );
    const isTemplate = error.code === "NON_STRING_KEY" && text[error.pos[0]] === "{";
    const line = lines[lineCounter.linePos(error.pos[0]).line - 1]?.trim().slice(0, QUOTED_CHARS);
    const cause = `${error.message}, so this is not valid YAML${line ? `: ${line}` : "."}`;
    throw refuse(at(error.pos[0]), isTemplate ? "Put quotes around text that starts with {{." : cause);
  }
  if (nodes.size > text.length + MAX_ALIASED_VALUES)
    throw refuse(name, `Its aliases stand for more than ${MAX_ALIASED_VALUES} values.`);
  let value: unknown;
  try {
    // The library's own limit would refuse one list of graders that a hundred cases share.
    value = yaml.toJS({ maxAliasCount: -1 });
  } catch (cause) {
    throw refuse(name, `${messageOf(cause)}.`);
  }
  if (isNestedTooDeep(value))
    throw refuse(name, `This is nested more than ${LIMITS.nestingDepth} levels deep.`);

  const offsetOf = (path: Path): number => {
    if (path.length === 0) return 0;
    const node = nodes.at(path).key;
    return (isNode(node) ? node.range?.[0] : undefined) ?? offsetOf(path.slice(0, -1));
  };
  return {
    value,
    file: name,
    locate: (path) => at(offsetOf(path)),
    spelling(path) {
      const node = nodes.at(path).value;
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

/** A scalar as it was typed, and anything else as JSON whose numbers are as they were typed. */
export function textOf(document: Document): string {
  const { value } = document;
  return typeof value === "string" ? value : (document.spelling([]) ?? jsonOf(document));
}

function jsonOf(document: Document): string {
  const { value } = document;
  if (Array.isArray(value)) return `[${itemsOf(document).map(jsonOf).join()}]`;
  if (isRecord(value))
    return `{${membersOf(document)
      .map(([key, member]) => `${JSON.stringify(key)}:${jsonOf(member)}`)
      .join()}}`;
  const typed = typeof value === "number" ? document.spelling([]) : undefined;
  if (typed === undefined) return JSON.stringify(value);
  return parseJson(typed) === undefined ? JSON.stringify(typed) : typed;
}

/** A copy of the value, in which the numbers that `asText` picks are text: by default, those that would be rounded. */
export function exactValueOf(document: Document, asText: (typed: string) => boolean = losesDigits): unknown {
  const { value } = document;
  if (Array.isArray(value)) return itemsOf(document).map((item) => exactValueOf(item, asText));
  if (isRecord(value))
    return Object.fromEntries(
      membersOf(document).map(([key, member]) => [key, exactValueOf(member, asText)]),
    );
  const typed = typeof value === "number" ? document.spelling([]) : undefined;
  return typed !== undefined && asText(typed) ? typed : value;
}

/** JSON that stands on one line of a file, or in one cell. Nothing if the text is not JSON. */
export function jsonAt(place: Pick<Document, "file" | "locate">, text: string): Document | undefined {
  const value = parseJson(text);
  if (value === undefined) return undefined;
  if (isNestedTooDeep(value)) {
    const message = `${place.locate([])}: this is nested more than ${LIMITS.nestingDepth} levels deep.`;
    throw new HaldaneError("invalid", "invalid_cases", message);
  }
  let spelled: unknown;
  const spelling = (path: Path): string | undefined => {
    if (!["number", "boolean"].includes(typeof valueAt(value, path))) return undefined;
    spelled ??= parseExactJson(text, () => true);
    return String(valueAt(spelled, path));
  };
  return { ...documentAt(place, value), spelling };
}

/** A value that stands on one line of a file, or that was made from one. */
export function documentAt(place: Pick<Document, "file" | "locate">, value: unknown): Document {
  const spelling = (path: Path): string | undefined => {
    const found = valueAt(value, path);
    return typeof found === "number" || typeof found === "boolean" ? String(found) : undefined;
  };
  return { value, file: place.file, locate: () => place.locate([]), spelling };
}

/**
 * Where the schema wants text and YAML saw a number or a boolean, puts back what was typed. Where it wants a number
 * and finds one in quotes, takes them off. Changes the document.
 */
export function restoreSpelling(schema: z.ZodType, document: Document): void {
  const faults = (): Fault[] => faultsIn(schema.safeParse(document.value).error?.issues ?? []);
  const unquoted = new Map<string, { path: Path; text: string; decimal: string }>();
  for (const { path, wantsText } of faults()) {
    const value = valueAt(document.value, path);
    const typed = wantsText && typeof value !== "string" && document.spelling(path);
    if (typed) setAt(document.value, path, typed);
    const decimal = typeof value === "string" ? decimalIn(value) : undefined;
    if (decimal && !losesDigits(decimal)) unquoted.set(path.join(), { path, text: String(value), decimal });
  }
  if (unquoted.size === 0) return;
  for (const { path, decimal } of unquoted.values()) setAt(document.value, path, Number(decimal));
  // Where a number is no better, the fault is to be named of what was written.
  for (const { path } of faults()) {
    const written = unquoted.get(path.join());
    if (written) setAt(document.value, path, written.text);
  }
}

interface Fault {
  path: Path;
  wantsText: boolean;
}

/** Those within the alternatives of a union too. A value that may be text or a number is not made text. */
function faultsIn(issues: z.core.$ZodIssue[], parent: Path = []): Fault[] {
  return issues.flatMap((issue) => {
    const path = [...parent, ...issue.path];
    const wantsText = issue.code === "invalid_type" && issue.expected === "string" && issue.path.length > 0;
    return [
      { path, wantsText },
      ...(issue.code === "invalid_union" ? faultsIn(issue.errors.flat(), path) : []),
    ];
  });
}

export function valueAt(root: unknown, path: Path): unknown {
  return path.reduce((value, step) => (value as Record<PropertyKey, unknown> | undefined)?.[step], root);
}

export function setAt(root: unknown, path: Path, value: unknown): void {
  const parent = valueAt(root, path.slice(0, -1));
  const last = path.at(-1);
  if (typeof parent === "object" && parent !== null && last !== undefined) Reflect.set(parent, last, value);
}
