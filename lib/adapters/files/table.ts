import { parse } from "csv-parse/sync";
import { HaldaneError, messageOf } from "../../core/util/errors.ts";
import { suggest } from "../../core/util/suggest.ts";
import { HEAD_ROWS, invalidTable, MAX_ROWS, type Row, tooManyRows } from "./rows.ts";
import { readText } from "./text.ts";

export interface Table {
  header: Row;
  rows: Row[];
  /** What stands above the header, such as a title. */
  above: Row[];
}

export interface TableOptions {
  encoding?: string;
  /** A name, or a position from 1. A text of digits is a position if no sheet has that name. */
  sheet?: string | number;
  /** How much a cell speaks for its row being the header: 0, 1 if it could also be a value, or 2. */
  weightOf(cell: string): number;
  /** Is told of each guess. */
  note(text: string): void;
}

const DELIMITERS = [",", ";", "\t", "|"];
const HEAD_CHARS = 200_000;

/**
 * A table as spreadsheets save it: as a workbook, or in any of their encodings and with any of their delimiters, with
 * empty rows and a title. The header is the row with the most telling names, and else the first of the widest.
 */
export async function readTable(file: string, options: TableOptions): Promise<Table> {
  const { all, index, fix } = await (/\.xls[xm]$/i.test(file) ? readSheet : readDelimited)(file, options);
  const [header, ...below] = all.slice(index);
  if (!header) throw invalidTable(file, "the table is empty.");
  // A table that was copied from a chat begins with a fence, which stands above the header, and ends with one.
  if (all[0]?.cells[0]?.startsWith("```") && below.at(-1)?.cells.join("") === "```") below.pop();
  const rows = below[0] && isRule(below[0]) ? below.slice(1) : below;
  const isNumbered = !header.cells[0] && rows.length > 0 && countsRows(rows);
  if (isNumbered) options.note("The first column has no name and numbers the rows, so it is skipped.");
  const stray = rows.find(({ cells }) =>
    cells.some((cell, column) => cell && !header.cells[column] && !(isNumbered && column === 0)),
  );
  if (stray)
    throw invalidTable(
      `${file}:${stray.line}`,
      `this row has a cell under no header of line ${header.line}. ${fix}`,
    );
  return { header, rows, above: all.slice(0, index) };
}

/** The line that Markdown draws under a header. */
function isRule({ cells }: Row): boolean {
  const filled = cells.filter(Boolean);
  return filled.length > 1 && filled.every((cell) => cell.length > 1 && /^:?-+:?$/.test(cell));
}

/** As the index that pandas and R write does: it has gaps after a filter, and any order after a shuffle. */
function countsRows(rows: Row[]): boolean {
  const firsts = rows.map(({ cells }) => cells[0] ?? "");
  return firsts.every((cell) => /^\d+$/.test(cell)) && new Set(firsts).size === rows.length;
}

interface Found {
  all: Row[];
  /** Of the header. */
  index?: number;
  /** For a cell under no header. */
  fix: string;
}

async function readSheet(file: string, { sheet: asked, weightOf, note }: TableOptions): Promise<Found> {
  // Loaded late, so that the commands that read no workbook start without it.
  const sheets = await (await import("./workbook.ts")).readWorkbook(file);
  const named = sheets.find(
    ({ name }) => typeof asked === "string" && name.toLowerCase() === asked.toLowerCase(),
  );
  const one = named ?? sheets[Number(asked) - 1];
  const names = sheets.map(({ name }) => name);
  if (asked !== undefined && !one)
    throw invalidTable(
      file,
      `it has no sheet "${asked}".${suggest(String(asked), names) || ` It has: ${names.join(", ")}.`}`,
    );
  const chosen = one ? [one] : sheets.filter(({ isHidden }) => !isHidden);
  const readings = chosen.flatMap((sheet) => readingsOf(sheet, sheet.rows(HEAD_ROWS), weightOf));
  const best = headerAmong(readings);
  const others = new Set(readings.filter(({ way }) => way !== best?.way).map(({ way }) => way.name));
  if (others.size > 0)
    note(
      `The sheet "${best?.way.name}" is read, and not: ${[...others].join(", ")}. Choose with --sheet, or sheet: beside file:.`,
    );
  return { all: best?.way.rows() ?? [], index: best?.index, fix: "Name every column." };
}

async function readDelimited(file: string, { encoding, weightOf, note }: TableOptions): Promise<Found> {
  const saved = await readText(file, { encoding, onGuess: note });
  const [hint = "", declared] = /^"?sep=(.)"?(?=\n)/i.exec(saved) ?? [];
  const text = saved.slice(hint.length);
  const lines = text.slice(0, HEAD_CHARS).split("\n");
  const best = headerAmong(
    (declared ? [declared] : DELIMITERS).flatMap((delimiter) => {
      const head = rowsOf(file, text.slice(0, HEAD_CHARS), delimiter, HEAD_ROWS);
      const isSpaced = (row?: Row): boolean => Boolean(row && lines[row.line - 1]?.includes(`${delimiter} `));
      return readingsOf(delimiter, head, weightOf).map((reading, index) => ({
        ...reading,
        isProse: isSpaced(head[index]) && !isSpaced(head[index + 1]),
      }));
    }),
  );
  const delimiter = best?.way ?? ",";
  const fix = `Name every column, and put quotes around text that has a ${JSON.stringify(delimiter)}.`;
  return { all: rowsOf(file, text, delimiter), index: best?.index, fix };
}

/** A row as the header, in one way of reading the file: by one delimiter, or from one sheet. */
interface Reading<Way> {
  way: Way;
  index: number;
  names: number;
  width: number;
  /** It has a space after its delimiter, as a title does, and the next row has none. */
  isProse?: boolean;
}

function readingsOf<Way>(way: Way, rows: Row[], weightOf: TableOptions["weightOf"]): Reading<Way>[] {
  return rows.slice(0, HEAD_ROWS).map(({ cells }, index) => ({
    way,
    index,
    names: cells.reduce((sum, cell) => sum + weightOf(cell), 0),
    width: cells.filter(Boolean).length,
  }));
}

function headerAmong<Way>(readings: Reading<Way>[]): Reading<Way> | undefined {
  /** A row of several cells below which no row is wider. */
  const fits = ({ way, index, isProse, width }: Reading<Way>): boolean => {
    const widths = readings
      .filter((each) => each.way === way && each.index > index)
      .map((each) => each.width);
    return width > 1 && !isProse && Math.max(...widths) === width;
  };
  // A name proves little below a row that fits as the header: "question" and "answer" are also values.
  const namesOf = (reading: Reading<Way>): number => {
    const isData = readings.some(
      (each) => each.way === reading.way && each.index < reading.index && fits(each),
    );
    return isData && reading.names < 2 ? 0 : reading.names;
  };
  const scored = readings.map((reading) => ({
    reading,
    names: namesOf(reading),
    fit: Number(fits(reading)),
  }));
  return scored.sort(
    (a, b) =>
      b.names - a.names ||
      (a.names > 0 ? 0 : b.fit - a.fit) ||
      a.reading.index - b.reading.index ||
      b.reading.width - a.reading.width,
  )[0]?.reading;
}

/** With `headRows`, as many of the first rows as can be read. */
function rowsOf(file: string, text: string, delimiter: string, headRows?: number): Row[] {
  const rows: Row[] = [];
  let lastLine = 0;
  try {
    parse(text, {
      delimiter,
      skip_records_with_error: headRows !== undefined,
      relax_column_count: true,
      relax_quotes: true,
      ltrim: delimiter !== "\t",
      on_record(record: string[], { lines }): null {
        // `="007"` is how an export keeps a spreadsheet from taking text for a number.
        const cells = record.map((cell) => cell.trim().replace(/^="([^"]*)"$/, "$1"));
        if (cells.some(Boolean) && rows.push({ line: lastLine + 1, cells }) > (headRows ?? MAX_ROWS))
          throw tooManyRows(file);
        lastLine = lines;
        return null;
      },
    });
  } catch (error) {
    if (headRows !== undefined) return rows;
    if (error instanceof HaldaneError) throw error;
    throw invalidTable(file, `${messageOf(error)}. A quote inside a quoted cell is written twice.`);
  }
  return rows;
}
