import type { Bundle } from "../../core/bundle/schema.ts";
import { variablesOf } from "../../core/bundle/variables.ts";
import { sameName } from "../../core/text/field-names.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { isRecord } from "../../core/util/values.ts";
import { type Document, documentAt, partOf, readDocument } from "../files/document.ts";
import { isAbsent, type ProjectFiles } from "../files/project.ts";
import { readText } from "../files/text.ts";
import type { Findings } from "./findings.ts";

/** How to read one file of cases, where its user has said. */
export interface Layout {
  encoding?: string;
  sheet?: string;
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
  layout?: Layout;
}

/** A header as a template can name it: `Frage für dich` is `Frage_für_dich`. */
export function identifierOf(header: string): string {
  return header
    .normalize()
    .replace(/[^\p{L}\p{M}\p{Nd}_]+/gu, "_")
    .replace(/^(?=\p{Nd})/u, "_");
}

/** The variable that a name stands for: the bundle's, or one that only its graders read. */
export function variableNamed({ bundle, graders }: Source, name: string): string | undefined {
  const graded = graders?.names.filter((each) => each !== "expected" && each !== "context") ?? [];
  const known = [...(bundle ? variablesOf(bundle).keys() : []), ...graded];
  const unaccented = (): string => name.normalize("NFKD").replace(/\p{M}/gu, "");
  return (
    sameName(name, known) ??
    sameName(identifierOf(name), known) ??
    sameName(identifierOf(unaccented()), known)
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
