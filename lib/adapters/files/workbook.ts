// The sheets of an .xlsx workbook (ECMA-376, part 1, section 18), with each cell as the person who typed it sees it.
import { posix } from "node:path";
import { format, isDateFormat } from "numfmt";
import { SaxesParser } from "saxes";
import { losesDigits } from "../../core/text/exact-json.ts";
import { HaldaneError, messageOf } from "../../core/util/errors.ts";
import { LIMITS } from "../../core/util/limits.ts";
import { invalidTable, MAX_ROWS, type Row, tooManyRows, tooMuchText } from "./rows.ts";
import { readBytes } from "./text.ts";
import { openZip, UnpacksToTooMuch } from "./zip.ts";

export interface Sheet {
  name: string;
  isHidden: boolean;
  /** Those that are not empty, up to `limit` of them if it is given. */
  rows(limit?: number): Row[];
}

type Attributes = Record<string, string>;

interface Book {
  strings: string[];
  /** The number format of each style. */
  formats: string[];
  /** What to add to a day's number, as old Macs counted from 1904. */
  dayShift: number;
  /** How much text its cells may still have. A few bytes can put one long text into any number of them. */
  leftChars: number;
}

const MAX_COLUMNS = 1000;
const EXCEL_DIGITS = 15;
const DAYS_1900_TO_1904 = 1462;
/** The formats that a workbook names by number alone. Those of dates follow the reader's locale, so any date will do. */
const BUILT_IN_FORMATS: [RegExp, string][] = [
  [/^1$/, "0"],
  [/^2$/, "0.00"],
  [/^(3|37|38|41)$/, "#,##0"],
  [/^(4|39|40|43)$/, "#,##0.00"],
  [/^(5|6|42)$/, "$#,##0"],
  [/^(7|8|44)$/, "$#,##0.00"],
  [/^9$/, "0%"],
  [/^10$/, "0.00%"],
  [/^(1[4-7]|22|2[7-9]|3[0-6]|5[0-8])$/, "yyyy-mm-dd"],
  [/^(18|20)$/, "h:mm"],
  [/^(19|21|4[5-7])$/, "[h]:mm:ss"],
];

export async function readWorkbook(file: string): Promise<Sheet[]> {
  const bytes = await readBytes(file);
  return guarded(file, () => {
    const part = openZip(bytes, LIMITS.unpackedBytes);
    const targets = new Map<string, string>();
    for (const { Id = "", Type = "", Target = "" } of elementsOf(
      part("xl/_rels/workbook.xml.rels"),
      "Relationship",
    )) {
      const path = posix.resolve("/xl", Target).slice(1);
      targets.set(Id, path).set(posix.basename(Type), path);
    }
    const linked = (id: string): Buffer | undefined => part(targets.get(id) ?? "");
    const workbook = part("xl/workbook.xml");
    if (!workbook) throw new Error("it has no xl/workbook.xml");
    const book = {
      strings: stringsIn(linked("sharedStrings")),
      formats: formatsIn(linked("styles")),
      leftChars: LIMITS.unpackedBytes,
      dayShift: /^(1|true)$/.test(elementsOf(workbook, "workbookPr")[0]?.date1904 ?? "")
        ? DAYS_1900_TO_1904
        : 0,
    };
    return elementsOf(workbook, "sheet").map(({ name = "", state = "visible", ...others }) => {
      const [, id = ""] = Object.entries(others).find(([key]) => key.endsWith(":id")) ?? [];
      let xml: Buffer | undefined;
      const rows = (limit?: number): Row[] => {
        xml ??= linked(id);
        return rowsIn(file, xml, book, limit);
      };
      return { name, isHidden: state !== "visible", rows: (limit) => guarded(file, () => rows(limit)) };
    });
  });
}

function guarded<T>(file: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (error instanceof HaldaneError) throw error;
    if (error instanceof UnpacksToTooMuch)
      throw invalidTable(
        file,
        `it unpacks to more than ${LIMITS.unpackedBytes} bytes. Save just the sheet of cases.`,
      );
    const fix = "If it has a password or an older format, save it again as plain .xlsx.";
    throw invalidTable(file, `this cannot be read as a workbook (${messageOf(error)}). ${fix}`);
  }
}

interface Visitor {
  open?(name: string, attributes: Attributes, parent?: string): void;
  /** With the element's own text. */
  close?(name: string, text: string, parent?: string): void;
  isDone?(): boolean;
}

const CHUNK_CHARS = 65_536;

function walk(xml: Buffer | undefined, { open, close, isDone }: Visitor): void {
  const parser = new SaxesParser();
  const path: string[] = [];
  let text = "";
  parser.on("opentag", ({ name, attributes }) => {
    path.push(name.slice(name.indexOf(":") + 1));
    text = "";
    open?.(String(path.at(-1)), attributes, path.at(-2));
  });
  for (const event of ["text", "cdata"] as const)
    parser.on(event, (more: string) => {
      text += more;
    });
  parser.on("closetag", () => {
    const name = String(path.pop());
    close?.(name, text, path.at(-1));
  });
  const whole = new TextDecoder().decode(xml);
  for (let at = 0; at < whole.length && !isDone?.(); at += CHUNK_CHARS)
    parser.write(whole.slice(at, at + CHUNK_CHARS));
}

function elementsOf(xml: Buffer | undefined, wanted: string, within?: string): Attributes[] {
  const found: Attributes[] = [];
  walk(xml, {
    open(name, attributes, parent) {
      if (name === wanted && (!within || parent === within)) found.push(attributes);
    },
  });
  return found;
}

/** `rPh` holds the reading aid of Japanese text, which is no part of it. */
function isText(name: string, parent?: string): boolean {
  return name === "t" && parent !== "rPh";
}

function stringsIn(xml: Buffer | undefined): string[] {
  const strings: string[] = [];
  let current = "";
  walk(xml, {
    close(name, text, parent) {
      if (isText(name, parent)) current += text;
      if (name !== "si") return;
      strings.push(unescaped(current));
      current = "";
    },
  });
  return strings;
}

function formatsIn(xml: Buffer | undefined): string[] {
  const own = new Map(elementsOf(xml, "numFmt", "numFmts").map((each) => [each.numFmtId, each.formatCode]));
  return elementsOf(xml, "xf", "cellXfs").map(
    ({ numFmtId = "" }) =>
      own.get(numFmtId) ?? BUILT_IN_FORMATS.find(([ids]) => ids.test(numFmtId))?.[1] ?? "General",
  );
}

/** `AB12` is column 27, from 0, of line 12. */
function positionOf(reference: string): { column: number; line: number } {
  const [, letters = "", line] = /^([A-Z]*)(\d*)/.exec(reference) ?? [];
  return {
    column: [...letters].reduce((sum, each) => 26 * sum + each.charCodeAt(0) - 64, 0) - 1,
    line: Number(line),
  };
}

function rowsIn(file: string, xml: Buffer | undefined, book: Book, limit = Number.POSITIVE_INFINITY): Row[] {
  const rows: Row[] = [];
  const merges: string[] = [];
  let row = emptyRow(0);
  const count = (text: string | undefined, line: number): void => {
    book.leftChars -= text?.length ?? 0;
    if (book.leftChars < 0) throw tooMuchText(`${file}:${line}`);
  };
  let cell: Cell = { column: -1, hasFormula: false };
  walk(xml, {
    open(name, { r, t: type, s: style, ref, hidden = "" }) {
      if (name === "row") {
        row = { ...emptyRow(Number(r ?? row.line + 1)), isHidden: /^(1|true)$/.test(hidden) };
        cell = { column: -1, hasFormula: false };
      }
      if (name === "c")
        cell = { column: r ? positionOf(r).column : cell.column + 1, type, style, hasFormula: false };
      if (name === "f") cell.hasFormula = true;
      if (name === "mergeCell" && ref) merges.push(ref);
    },
    close(name, text, parent) {
      if (name === "v" || isText(name, parent)) cell.stored = (cell.stored ?? "") + text;
      if (name === "c" && (cell.stored || cell.hasFormula)) {
        if (cell.column >= MAX_COLUMNS)
          throw invalidTable(`${file}:${row.line}`, `a sheet may have ${MAX_COLUMNS} columns.`);
        enter(row, cell, book);
        count(row.cells[cell.column], row.line);
      }
      if (name === "row" && row.cells.some(Boolean) && rows.push(row) > MAX_ROWS) throw tooManyRows(file);
    },
    isDone: () => rows.length >= limit,
  });
  fillMerged(rows, merges, count);
  return rows;
}

function emptyRow(line: number): Required<Row> {
  return { line, cells: [], numbers: [], faults: [], changes: [], isHidden: false };
}

interface Cell {
  column: number;
  type?: string;
  style?: string;
  hasFormula: boolean;
  stored?: string;
}

function enter(row: Required<Row>, { column, type = "n", style, stored = "" }: Cell, book: Book): void {
  const code = book.formats[Number(style ?? 0)] ?? "General";
  let text = type === "s" ? (book.strings[Number(stored)] ?? "") : unescaped(stored);
  if (type === "e") row.faults[column] = `is the error ${stored}. Fix its formula.`;
  else if (type === "b") text = String(stored === "1");
  else if (type === "n" && stored === "") {
    text = "=";
    row.faults[column] = "is a formula that was never calculated. Open the workbook, and save it again.";
  } else if (type === "n" && isDateFormat(code)) {
    text = dateOf(Number(stored), code, book.dayShift);
    if (/^\d{4}-/.test(text)) row.changes[column] = "is a date, and is read in the form 2025-01-31.";
  } else if (type === "n") {
    // A float is stored with 17 digits, of which a spreadsheet shows 15. Programs also write longer whole numbers.
    const plain = /^-?\d+$/.test(stored) ? stored : String(Number(Number(stored).toPrecision(EXCEL_DIGITS)));
    text = shownOf(plain, code);
    row.numbers[column] = plain;
    if (digitsOf(text) !== digitsOf(plain))
      row.changes[column] = "is read as it is shown, without the digits that its format hides.";
  }
  row.cells[column] = text;
}

function unescaped(text: string): string {
  return text
    .replace(/_x([\dA-F]{4})_/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)))
    .replace(/\r\n?/g, "\n")
    .trim();
}

/** `1.10`, `007` and `$40` are numbers with a format. One that would hide the sign or every digit is not applied. */
function shownOf(plain: string, code: string): string {
  if (/^(general|@)$/i.test(code) || losesDigits(plain)) return plain;
  const shown = format(code, Number(plain), { throws: false, nbsp: false }).trim();
  const isLost = (plain.startsWith("-") && !shown.includes("-")) || (plain !== "0" && !/\d/.test(shown));
  return isLost ? plain : shown;
}

function digitsOf(text: string): string {
  return text.replace(/\D/g, "").replace(/^0+|0+$/g, "");
}

function dateOf(days: number, code: string, dayShift: number): string {
  const hasDate = /[dy]/i.test(code.replace(/\[.*?\]|".*?"/g, ""));
  if (!hasDate) return format(code, days, { throws: false });
  return format(Number.isInteger(days) ? "yyyy-mm-dd" : "yyyy-mm-dd hh:mm:ss", days + dayShift, {
    throws: false,
  });
}

/** A cell that is merged downwards holds for each of its rows, and is stored in the first alone. */
function fillMerged(rows: Row[], merges: string[], count: (text: string, line: number) => void): void {
  const indexOfLine = new Map(rows.map(({ line }, index) => [line, index]));
  for (const merge of merges) {
    const [from = "", to = ""] = merge.split(":");
    const { column, line } = positionOf(from);
    const lastLine = positionOf(to).line;
    const start = indexOfLine.get(line) ?? rows.length;
    const text = rows[start]?.cells[column];
    for (let at = start + 1; text && (rows[at]?.line ?? Number.NaN) <= lastLine; at++) {
      const { cells = [] } = rows[at] ?? {};
      if (cells[column]) break;
      cells[column] = text;
      count(text, line);
    }
  }
}
