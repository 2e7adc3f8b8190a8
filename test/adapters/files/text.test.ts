import { truncateSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { decodeText, readLines, readText } from "../../../lib/adapters/files/text.ts";
import { folderWith } from "../../support/folder.ts";

const TEXT = "first: “café” €\n\nlast\n";
const SAVED = {
  "a byte-order mark": Buffer.from(`\uFEFF${TEXT}`),
  "Windows line ends": Buffer.from(TEXT.replaceAll("\n", "\r\n")),
  "classic Mac line ends": Buffer.from(TEXT.replaceAll("\n", "\r")),
  "UTF-16LE": Buffer.from(`\uFEFF${TEXT}`, "utf16le"),
  "UTF-16BE": Buffer.from(`\uFEFF${TEXT}`, "utf16le").swap16(),
  "UTF-16 and no mark": Buffer.from(TEXT, "utf16le"),
};
const WINDOWS_1252 = Buffer.from([0x61, 0x0a, 0x93, 0xe9, 0x94, 0x80]);

const saved = (bytes) => join(folderWith({ "file.txt": bytes }), "file.txt");

async function linesOf(path) {
  const lines = [];
  for await (const line of readLines(path)) lines.push(line);
  return lines;
}

describe("reading text", () => {
  it.each(Object.entries(SAVED))(
    "reads a file saved with %s as the same text and lines",
    async (_, bytes) => {
      expect(await readText(saved(bytes))).toBe(TEXT);
      expect(await linesOf(saved(bytes))).toEqual(["first: “café” €", "", "last"]);
    },
  );

  it("keeps a Windows line end whole when a chunk ends inside it", async () => {
    const long = "x".repeat(64 * 1024 - 1);
    expect(await linesOf(saved(`${long}\r\nnext`))).toEqual([long, "next"]);
  });

  it("names the line that is in a legacy code page", async () => {
    expect(() => decodeText(WINDOWS_1252, "a.md")).toThrow(/a\.md:2: .*Save the file as UTF-8/);
    await expect(linesOf(saved(WINDOWS_1252))).rejects.toThrow(/file\.txt:2:/);
  });

  it.for([
    ["windows-1252", Buffer.from("The \x93caf\xe9\x94 costs 5 \x80", "latin1"), "The “café” costs 5 €"],
    ["windows-1252", Buffer.from("Gr\xf6\xdfe,tr\xe8s", "latin1"), "Größe,très"],
    [
      "shift_jis",
      Buffer.from("82b182f182c982bf82cd81418cb38b4382c582b782a98142", "hex"),
      "こんにちは、元気ですか。",
    ],
  ])("says that it guessed %s", ([encoding, bytes, text]) => {
    const guesses = [];
    expect(decodeText(bytes, "a.csv", { onGuess: (guess) => guesses.push(guess) })).toBe(text);
    expect(guesses).toEqual([expect.stringMatching(new RegExp(`guess as ${encoding}.*--encoding`))]);
  });

  it.for([
    ["windows-1250", "Zap\xb3aci\xb3em dwa razy", "Zapłaciłem dwa razy"],
    ["cp1251", "\xcf\xf0\xe8\xe2\xe5\xf2", "Привет"],
    ["macintosh", "Un caf\x8e", "Un café"],
    ["gbk", "\xb1\xb1\xbe\xa9", "北京"],
  ])("does not guess at a little %s, and reads it when told", ([encoding, saved, text]) => {
    const bytes = Buffer.from(saved, "latin1");
    expect(() => decodeText(bytes, "a.csv", { onGuess() {} })).toThrow("--encoding");
    expect(decodeText(bytes, "a.csv", { encoding })).toBe(text);
  });

  it("refuses a file past the limit by its size", async () => {
    const path = saved("");
    truncateSync(path, 2 ** 30);
    await expect(readText(path)).rejects.toThrow("the limit is 16777216");
  });

  it("says why a file cannot be opened", async () => {
    await expect(readText(tmpdir())).rejects.toThrow("it is a folder");
    await expect(linesOf("missing.jsonl")).rejects.toThrow("there is no such file");
  });
});
