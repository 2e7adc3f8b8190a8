import type { Bundle } from "../../core/bundle/schema.ts";
import { variablesOf } from "../../core/bundle/variables.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { isRecord } from "../../core/util/values.ts";
import { type Document, documentAt, partOf, readDocument } from "../files/document.ts";
import { isAbsent, type ProjectFiles } from "../files/project.ts";
import { readText } from "../files/text.ts";
import type { Findings } from "./findings.ts";

/** What every reader of cases works with. */
export interface Source {
  files: ProjectFiles;
  findings: Findings;
  /** What the cases are for, where that is known. */
  bundle?: Pick<Bundle, "prompt" | "variables">;
}

/** Names as people type them in a header: `Target Language` is `target_language`. */
export function folded(name: string): string {
  return name.toLowerCase().replace(/(?<=[^_])[\s_-]+/g, "");
}

export function sameName(name: string, known: readonly string[]): string | undefined {
  return known.includes(name) ? name : known.find((each) => folded(each) === folded(name));
}

export function variableNamed({ bundle }: Source, name: string): string | undefined {
  return bundle && sameName(name, [...variablesOf(bundle).keys()]);
}

/** Reads a file that `place` names. */
export async function open<T>(
  source: Source,
  place: Document,
  name: string,
  read: (file: string) => Promise<T>,
): Promise<T> {
  const refuse = (code: string, fault: string): HaldaneError =>
    new HaldaneError("invalid", code, `${place.locate([])}: ${fault}`);
  if (/^\w+:\/\/|[*?]|\.([cm]?[jt]s|py|rb|xlsx?|pdf|png|jpe?g|gif|webp|mp[34]|wav)([:#]\w+)?$/i.test(name)) {
    const fix = "Name each file, and save a workbook as CSV. Haldane runs no code and fetches nothing.";
    throw refuse("cannot_import", `${name} is not a file of text that can be read here. ${fix}`);
  }
  try {
    return await read(await source.files.admit(name, place.file));
  } catch (error) {
    throw isAbsent(error) ? refuse(error.code, error.message) : error;
  }
}

/** What a value of promptfoo's stands for: the content of a `file://`, or itself. */
export async function resolved(source: Source, part: Document): Promise<Document> {
  const name = typeof part.value === "string" ? /^file:\/\/(.+)$/.exec(part.value)?.[1] : undefined;
  if (name === undefined) return part;
  return open(source, part, name, async (file) =>
    /\.(json|ya?ml)$/i.test(file)
      ? readDocument(file)
      : documentAt({ file, locate: () => file }, (await readText(file)).trim()),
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
