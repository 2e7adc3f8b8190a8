import { createReadStream } from "node:fs";
import { readFile } from "node:fs/promises";
import { TextDecoder } from "node:util";
import { HaldaneError, messageOf } from "../../core/util/errors.ts";

export interface DecodeOptions {
  /** Read what is not UTF-8 as Windows-1252, which is how spreadsheets save tables. */
  legacy?: boolean;
}

const LINE_END = /\r\n?/g;

/** Text as editors save it (UTF-8 or UTF-16, any line ends), with `\n` line ends and no byte-order mark. */
export function decodeText(bytes: Uint8Array, name: string, { legacy = false }: DecodeOptions = {}): string {
  const encoding = encodingOf(bytes, name);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(LINE_END, "\n");
  } catch {
    const mayBeLegacy = legacy && encoding === "utf-8" && looksWestern(bytes);
    if (!mayBeLegacy) throw undecodable(name, encoding, lineOfFault(bytes, encoding));
    // Without `stream`, some Node releases take a shortcut that decodes Windows-1252 as Latin-1.
    return new TextDecoder("windows-1252").decode(bytes, { stream: true }).replace(LINE_END, "\n");
  }
}

/**
 * Any bytes decode as Windows-1252, so this rules out what would come out garbled: a file that is mostly UTF-8,
 * and the long runs of high bytes that Cyrillic, Greek and Asian code pages make.
 */
function looksWestern(bytes: Uint8Array): boolean {
  const beyondAscii = new TextDecoder().decode(bytes).replace(/\p{ASCII}/gu, "");
  const valid = beyondAscii.replaceAll("\uFFFD", "").length;
  return 2 * valid <= beyondAscii.length && !/[\xa1-\xff]{5}/.test(Buffer.from(bytes).toString("latin1"));
}

export async function readText(path: string, options?: DecodeOptions): Promise<string> {
  const bytes = await readFile(path).catch((error: unknown) => {
    throw unreadable(path, error);
  });
  return decodeText(bytes, path, options);
}

/** The lines of a file of any size, empty ones included, decoded as `decodeText` does. */
export async function* readLines(path: string): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  let rest = "";
  try {
    for await (const chunk of createReadStream(path)) {
      decoder ??= new TextDecoder(encodingOf(chunk, path), { fatal: true });
      const text = decoder.decode(chunk, { stream: true });
      if (!/[\r\n]/.test(text)) {
        rest += text;
        continue;
      }
      // A carriage return at the end of a chunk may be the first half of a Windows line end.
      const lines = (rest + text).split(/\r\n|\n|\r(?!$)/);
      rest = lines.pop() ?? "";
      yield* lines;
    }
    rest += decoder?.decode() ?? "";
  } catch (error) {
    if (error instanceof HaldaneError) throw error;
    // Reading the file whole finds the line, or the reason why it cannot be opened.
    await readText(path);
    throw unreadable(path, error);
  }
  if (rest !== "") yield* rest.replace(/\r$/, "").split("\r");
}

function encodingOf([first, second, third, fourth]: Uint8Array, name: string): string {
  if ((first === 0 && second === 0) || (first === 0xff && second === 0xfe && third === 0 && fourth === 0)) {
    throw new HaldaneError("invalid", "bad_encoding", `${name} is UTF-32 or not text. Save it as UTF-8.`);
  }
  if ((first === 0xff && second === 0xfe) || second === 0) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || first === 0) return "utf-16be";
  return "utf-8";
}

function lineOfFault(bytes: Uint8Array, encoding: string): number {
  const text = new TextDecoder(encoding).decode(bytes);
  return text.slice(0, text.indexOf("\uFFFD")).split(/\r\n|\r|\n/).length;
}

function undecodable(name: string, encoding: string, line: number): HaldaneError {
  const message = `${name}:${line}: this is not valid ${encoding.toUpperCase()}; it may be in a legacy code page. Save the file as UTF-8.`;
  return new HaldaneError("invalid", "bad_encoding", message);
}

const CAUSE_OF_CODE: Record<string, string> = {
  ENOENT: "there is no such file",
  ENOTDIR: "there is no such file",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
};

function unreadable(path: string, error: unknown): HaldaneError {
  const cause = CAUSE_OF_CODE[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error);
  return new HaldaneError("invalid", "unreadable_file", `Cannot read ${path}: ${cause}.`, { cause: error });
}
