import { createReadStream } from "node:fs";
import { readFile, stat } from "node:fs/promises";
import { TextDecoder } from "node:util";
import { HaldaneError, messageOf } from "../../core/util/errors.ts";
import { LIMITS } from "../../core/util/limits.ts";
import { decodeAs, guessCodePage, type Reading } from "./code-page.ts";

export interface DecodeOptions {
  /** The encoding of a file that has no byte-order mark. */
  encoding?: string;
  /** With this, the code page of what is not Unicode is guessed, as spreadsheets save tables so. It is told the guess. */
  onGuess?(statement: string): void;
}

const LINE_END = /\r\n?/g;
const READINGS_SHOWN = 3;
const HOW_TO_GIVE = "--encoding, or encoding: beside file:";
/** Windows' names for code pages, where they are not among the web's, which Node knows. */
const ENCODING_OF_ALIAS: Record<string, string> = {
  cp932: "shift_jis",
  cp936: "gbk",
  cp949: "euc-kr",
  cp950: "big5",
  utf16: "utf-16le",
};

/** Text as editors save it (UTF-8 or UTF-16, any line ends), with `\n` line ends and no byte-order mark. */
export function decodeText(bytes: Uint8Array, name: string, options: DecodeOptions = {}): string {
  const found = encodingOf(bytes, name);
  const isMarked = found !== "utf-8" || (bytes[0] === 0xef && bytes[1] === 0xbb);
  const given = options.encoding && knownEncoding(options.encoding);
  const encoding = isMarked || !given ? found : given;
  const text = decodeAs(encoding, bytes);
  if (text !== undefined) return text.replace(LINE_END, "\n");

  const { readings, isSafe } = isMarked || given ? { readings: [], isSafe: false } : guessCodePage(bytes);
  const [best] = readings;
  const guessed = best && isSafe && options.onGuess ? decodeAs(best.encoding, bytes) : undefined;
  if (!best || guessed === undefined)
    throw undecodable(name, encoding, lineOfFault(bytes, encoding), readings);
  options.onGuess?.(
    `It is not UTF-8, and is read by a guess as ${wordsOf(best)}. If that is wrong, give ${HOW_TO_GIVE}.`,
  );
  return guessed.replace(LINE_END, "\n");
}

function knownEncoding(name: string): string {
  try {
    return new TextDecoder(ENCODING_OF_ALIAS[name.toLowerCase()] ?? name).encoding;
  } catch {
    const message = `${name} is not an encoding that is known here, as windows-1250, shift_jis, gbk and macintosh are.`;
    throw new HaldaneError("invalid", "bad_encoding", message);
  }
}

function wordsOf({ encoding, excerpt }: Reading): string {
  return `${encoding} (${JSON.stringify(excerpt)})`;
}

export async function readText(path: string, options?: DecodeOptions): Promise<string> {
  return decodeText(await readBytes(path), path, options);
}

export async function readBytes(path: string, maxBytes: number = LIMITS.fileBytes): Promise<Buffer> {
  const fail = (error: unknown): never => {
    throw unreadable(path, error);
  };
  const { size } = await stat(path).catch(fail);
  if (size > maxBytes)
    throw new HaldaneError(
      "too_large",
      "file_too_large",
      `${path} is ${size} bytes, and the limit is ${maxBytes}.`,
    );
  return readFile(path).catch(fail);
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
    decodeText(await readBytes(path, Number.POSITIVE_INFINITY), path);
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

function undecodable(name: string, encoding: string, line: number, readings: Reading[]): HaldaneError {
  const likely = readings.slice(0, READINGS_SHOWN).map(wordsOf).join(" or ") || "a legacy code page";
  const fix = `Save the file as UTF-8, or give a file of cases ${HOW_TO_GIVE}.`;
  const message = `${name}:${line}: this is not valid ${encoding.toUpperCase()}; it may be in ${likely}. ${fix}`;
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
