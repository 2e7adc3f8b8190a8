import type { Bundle } from "../../core/bundle/schema.ts";
import { variablesOf } from "../../core/bundle/variables.ts";
import { identifierOf, sameName } from "../../core/text/field-names.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import type { Path } from "../../core/util/validation.ts";
import { isRecord } from "../../core/util/values.ts";
import { type Document, documentAt, partOf, readDocument } from "../files/document.ts";
import { Includes } from "../files/includes.ts";
import { isAbsent, type ProjectFiles } from "../files/project.ts";
import { readText } from "../files/text.ts";
import type { Findings } from "./findings.ts";

/** How to read one file of cases, where its user has said. */
export interface Layout {
  encoding?: string;
  /** By its name, or by its position from 1. */
  sheet?: string | number;
  /** What a column is, by its header: a variable, a field of a case, or `ignore`. */
  columns?: Record<string, string>;
}

/** What every reader of cases works with. */
export interface Source {
  files: ProjectFiles;
  findings: Findings;
  /** What the cases are for, where that is known. */
  bundle?: Pick<Bundle, "prompt" | "variables">;
  /** The graders that every case gets from elsewhere: whether there are any, and the names that they read. */
  graders?: { isAny: boolean; names: string[] };
  /** The cases are the tests of a promptfoo configuration. */
  isPromptfoo?: boolean;
  /** The variables that an imported template tests or computes with. `0.0` and `False` are no texts to it. */
  computed?: string[];
  layout?: Layout;
}

/** The variable that a name stands for: the bundle's, or one that only its graders read. */
export function variableNamed({ bundle, graders }: Source, name: string): string | undefined {
  const graded = graders?.names.filter((each) => each !== "expected" && each !== "context") ?? [];
  const known = [...(bundle ? variablesOf(bundle).keys() : []), ...graded];
  const unaccented = (): string => name.normalize("NFKD").replace(/\p{M}/gu, "");
  return (
    sameName(name, known) ??
    sameName(identifierOf(name), known) ??
    sameName(identifierOf(unaccented()), known) ??
    // An earlier import put `_` before a digit.
    sameName(`_${identifierOf(name)}`, known)
  );
}

/** Reads each file that `place` names, by its name or by a pattern. */
export async function open<T>(
  source: Source,
  place: Document,
  name: string,
  read: (file: string) => Promise<T>,
): Promise<T[]> {
  const refuse = (code: string, fault: string): HaldaneError =>
    new HaldaneError("invalid", code, `${place.locate([])}: ${fault}`);
  if (/^\w+:\/\/|\.([cm]?[jt]s|py|rb|pdf|png|jpe?g|gif|webp|mp[34]|wav)([:#]\w+)?$/i.test(name))
    throw refuse(
      "cannot_import",
      `${name} is not a file of text that can be read here. Haldane runs no code and fetches nothing.`,
    );
  try {
    const contents: T[] = [];
    for (const each of await source.files.matching(name, place.file))
      contents.push(await read(await source.files.admit(each, place.file)));
    return contents;
  } catch (error) {
    throw isAbsent(error) ? refuse(error.code, error.message) : error;
  }
}

const BARE_NAME = /^[^\s{}]+\.(txt|md|j2|json|ya?ml|py|[cm]?[jt]s)(:\w+)?$/;

/** What a value of promptfoo's stands for: the content of a `file://`, or itself. Several files give a list. */
export async function resolved(
  source: Source,
  part: Document,
  { isBareName = false } = {},
): Promise<Document> {
  const text = typeof part.value === "string" ? part.value : "";
  const name = /^file:\/\/(.+)$/.exec(text)?.[1] ?? (isBareName && BARE_NAME.test(text) ? text : undefined);
  if (name === undefined) return part;
  const [first = part, ...others] = await open(source, part, name, async (file) =>
    /\.(json|ya?ml)$/i.test(file)
      ? readDocument(file)
      : documentAt({ file, locate: () => file }, (await readText(file)).trim()),
  );
  return others.length === 0
    ? first
    : documentAt(
        part,
        [first, ...others].map(({ value }) => value),
      );
}

/** A document in which each text that names a file, at any depth, is replaced by that file's content. */
export async function withReferences(
  source: Source,
  document: Document,
  fileNamed: (text: string, path: Path) => string | undefined,
): Promise<Document> {
  const whole = new Includes({ ...document, value: structuredClone(document.value) }, source.files);
  const visit = async (path: Path, depth: number): Promise<void> => {
    const part = whole.at(path);
    const name = typeof part.value === "string" && path.length > 0 ? fileNamed(part.value, path) : undefined;
    if (name !== undefined) {
      if (depth === MAX_FILES_DEEP) throw tooDeep(part, name);
      whole.mount(path, await resolved(source, { ...part, value: `file://${name}` }));
    }
    const { value } = whole.at(path);
    const keys = Array.isArray(value) ? [...value.keys()] : isRecord(value) ? Object.keys(value) : [];
    for (const key of keys) await visit([...path, key], depth + Number(name !== undefined));
  };
  await visit([], 0);
  return whole;
}

export const MAX_FILES_DEEP = 8;

export function tooDeep(place: Document, name: string): HaldaneError {
  const fault = `${name} is reached through ${MAX_FILES_DEEP} other files. Does one name itself?`;
  return new HaldaneError("invalid", "invalid_cases", `${place.locate([])}: ${fault}`);
}

/** Follows a `{ $ref: "#/a/b" }` within its file. */
export function dereferenced(part: Document, root: Document): Document {
  const pointer = isRecord(part.value) ? part.value.$ref : undefined;
  if (pointer === undefined) return part;
  const target = /^#\//.test(String(pointer)) ? partOf(root, String(pointer).split("/").slice(1)) : undefined;
  if (target?.value !== undefined) return target;
  throw new HaldaneError(
    "invalid",
    "cannot_import",
    `${part.locate([])}: $ref ${pointer} leads to nothing in this file.`,
  );
}
