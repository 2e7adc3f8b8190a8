import { quoted } from "../../core/graders/grade.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { isRecord } from "../../core/util/values.ts";
import { type Document, membersOf, textOf } from "../files/document.ts";

const SHOWN = 20;

type Place = Pick<Document, "locate">;

export interface Column {
  file: string;
  name: string;
  readAs: string;
}

/** What an import could not carry over. Each thing is named once, with the first place where it stands. */
export class Findings {
  readonly #notes = new Map<string, Set<string>>();
  readonly #obstacles = new Map<string, Set<string>>();
  readonly #columns = new Map<string, Map<string, string>>();

  /** For what can be left behind without making a prompt another, or a test easier. */
  note(place: Place, text: string): void {
    add(this.#notes, place, text);
  }

  /** How a column of a table, or a key of flat records, is read. */
  column({ file }: Pick<Document, "file">, name: string, use: string): void {
    this.#columns.set(file, (this.#columns.get(file) ?? new Map()).set(name, use));
  }

  get hasRefused(): boolean {
    return this.#obstacles.size > 0;
  }

  get columns(): Column[] {
    return [...this.#columns].flatMap(([file, uses]) =>
      [...uses].map(([name, readAs]) => ({ file, name, readAs })),
    );
  }

  /** For all else. */
  refuse(place: Place, text: string): void {
    add(this.#obstacles, place, text);
  }

  /** Adds what others refused. Says whether there was anything. */
  takeRefusalsOf(others: Findings): boolean {
    for (const [text, places] of others.#obstacles)
      for (const place of places) this.refuse({ locate: () => place }, text);
    return others.hasRefused;
  }

  takeNotesOf(others: Findings): void {
    for (const [text, places] of others.#notes)
      for (const place of places) this.note({ locate: () => place }, text);
  }

  /** The members of what should be a map. Anything else in its place, such as a reference to a file, is noted. */
  membersOf(map: Document): [string, Document][] {
    if (!isRecord(map.value ?? {}))
      this.note(map, `${quoted(textOf(map))} is not carried over: only a map is read here.`);
    return membersOf(map);
  }

  /** Notes each key of a map that is not among those that were read. */
  noteOthers(map: Document, read: string[], prefix = ""): void {
    for (const [key, member] of this.membersOf(map))
      if (!read.includes(key)) this.note(member, `${prefix}${key} is not carried over.`);
  }

  /** The notes. Throws if anything was refused, unless that is to be skipped: then it is among them. */
  conclude({ skipUnsupported = false, fix = "" } = {}): string[] {
    const obstacles = linesOf(this.#obstacles);
    if (obstacles.length === 0 || skipUnsupported)
      return [...obstacles.map((line) => `${line} It was left out.`), ...linesOf(this.#notes)];
    const more = obstacles.length > SHOWN ? `…and ${obstacles.length - SHOWN} more.` : "";
    const message = [...obstacles.slice(0, SHOWN), more, fix].filter(Boolean).join("\n");
    throw new HaldaneError("invalid", "cannot_import", message);
  }
}

function add(found: Map<string, Set<string>>, place: Place, text: string): void {
  found.set(text, (found.get(text) ?? new Set()).add(place.locate([])));
}

function linesOf(found: Map<string, Set<string>>): string[] {
  return [...found].map(([text, [first, ...others]]) => {
    const more = others.length > 0 ? ` (and ${others.length} more)` : "";
    return `${first}${more}: ${text}`;
  });
}
