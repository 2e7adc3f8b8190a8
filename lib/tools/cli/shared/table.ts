import { stripVTControlCharacters } from "node:util";

type Cell = string | number | undefined;

/** Columns padded to their widest cell. */
export function table(rows: Cell[][]): string {
  const texts = rows.map((row) => row.map((cell) => String(cell ?? "").replace(/\s*\n\s*/g, " ")));
  const lengthOf = (text: string): number => stripVTControlCharacters(text).length;
  const widths: number[] = [];
  for (const row of texts) {
    for (const [column, text] of row.entries())
      widths[column] = Math.max(widths[column] ?? 0, lengthOf(text));
  }
  const pad = (text: string, column: number): string =>
    text + " ".repeat((widths[column] ?? 0) - lengthOf(text));
  return texts.map((row) => row.map(pad).join("  ").trimEnd()).join("\n");
}

export function shortTime(time: string): string {
  return `${time.slice(0, 19).replace("T", " ")}Z`;
}
