import { invalid, type Path } from "../../core/util/validation.ts";
import { isRecord } from "../../core/util/values.ts";
import { type Document, partOf, readDocument, setAt, valueAt } from "./document.ts";
import { isAbsent, type ProjectFiles } from "./project.ts";
import { readText } from "./text.ts";

interface Mount {
  at: Path;
  document: Document;
}

/** The name in a `{ file: … }` reference, if the value is one. */
export function fileNamedBy(value: unknown): string | undefined {
  const isReference = isRecord(value) && Object.keys(value).length === 1 && typeof value.file === "string";
  return isReference ? String(value.file) : undefined;
}

/** A document whose `{ file: … }` references are replaced by the files' content, and that still knows each source. */
export class Includes implements Document {
  readonly value: unknown;
  readonly file: string;
  readonly #files: ProjectFiles;
  readonly #root: Mount;
  readonly #mounts: Mount[] = [];

  constructor(document: Document, files: ProjectFiles) {
    this.value = document.value;
    this.file = document.file;
    this.#files = files;
    this.#root = { at: [], document };
  }

  locate(path: Path): string {
    return this.at(path).locate([]);
  }

  spelling(path: Path): string | undefined {
    return this.at(path).spelling([]);
  }

  /** What stands at `path`, as a part of the file that it came from. */
  at(path: Path): Document {
    const isAround = ({ at }: Mount): boolean => at.every((step, index) => step === path[index]);
    const { at, document } = this.#mounts.findLast(isAround) ?? this.#root;
    return partOf(document, path.slice(at.length));
  }

  mount(at: Path, document: Document): void {
    setAt(this.value, at, document.value);
    this.#mounts.push({ at, document });
  }

  /** Replaces a reference at `path`, if there is one, by the text of its file. */
  text(path: Path): Promise<void> {
    return this.#include(path, async (file) => ({
      // Editors disagree on a final line end, and a digest should not depend on the editor.
      value: (await readText(file)).replace(/\n$/, ""),
      file,
      locate: () => file,
      spelling: () => undefined,
    }));
  }

  /** Replaces a reference at `path`, if there is one, by the YAML or JSON in its file. */
  data(path: Path): Promise<void> {
    return this.#include(path, readDocument);
  }

  async #include(path: Path, read: (file: string) => Promise<Document>): Promise<void> {
    const name = fileNamedBy(valueAt(this.value, path));
    if (name === undefined) return;
    try {
      this.mount(path, await read(await this.#files.admit(name, this.at(path).file)));
    } catch (error) {
      if (!isAbsent(error)) throw error;
      throw invalid(error.code, [{ path, message: error.message }], (at) => this.locate(at));
    }
  }
}
