import { parse } from "csv-parse/sync";
import { HaldaneError, messageOf } from "../../core/util/errors.ts";
import { readText } from "./text.ts";

export interface Row {
  /** Where it begins. */
  line: number;
  cells: string[];
}

export interface Table {
  header: Row;
  rows: Row[];
  /** What stands above the header, such as a title. */
  above: Row[];
}

const DELIMITERS = [",", ";", "\t", "|"];
/** How far down a header is looked for. */
const HEAD_ROWS = 20;
const HEAD_CHARS = 200_000;

/**
 * A table as spreadsheets save it: in any of their encodings, with any of their delimiters, with empty rows and a
 * title. The header is the row with the most names that `isName` knows, and else the first of the widest.
 */
export async function readTable(file: string, isName: (cell: string) => boolean): Promise<Table> {
  const saved = await readText(file, { legacy: true });
  const [hint = "", declared] = /^"?sep=(.)"?(?=\n)/i.exec(saved) ?? [];
  const text = saved.slice(hint.length);
  const lines = text.slice(0, HEAD_CHARS).split("\n");

  const readings = (declared ? [declared] : DELIMITERS).flatMap((delimiter) => {
    const head = rowsOf(text.slice(0, HEAD_CHARS), delimiter, { skip_records_with_error: true }).slice(
      0,
      HEAD_ROWS,
    );
    const isSpaced = (row?: Row): boolean => Boolean(row && lines[row.line - 1]?.includes(`${delimiter} `));
    return head.map(({ cells }, index) => ({
      delimiter,
      index,
      isProse: isSpaced(head[index]) && !isSpaced(head[index + 1]),
      names: cells.filter(isName).length,
      width: cells.filter(Boolean).length,
    }));
  });
  const isNamed = readings.some(({ names }) => names > 0);
  const [best] = readings.toSorted(
    (a, b) => b.names - a.names || (isNamed ? a.index - b.index || b.width - a.width : byFit(a, b, readings)),
  );

  const all = rowsIn(file, text, best?.delimiter ?? ",");
  const [header, ...rows] = all.slice(best?.index);
  if (!header) throw invalid(file, "the table is empty.");
  const stray = rows.find(({ cells }) => cells.some((cell, column) => cell && !header.cells[column]));
  if (stray) {
    const fix = `Name every column, and put quotes around text that has a ${JSON.stringify(best?.delimiter)}.`;
    throw invalid(
      `${file}:${stray.line}`,
      `this row has a cell under no header of line ${header.line}. ${fix}`,
    );
  }
  return { header, rows, above: all.slice(0, best?.index) };
}

interface Reading {
  delimiter: string;
  index: number;
  /** It has a space after its delimiter, as a title does, and the next row has none. */
  isProse: boolean;
  width: number;
}

/** With no name to go by: a row of several cells below which no row is wider, and then the earliest. */
function byFit(a: Reading, b: Reading, all: Reading[]): number {
  const fits = ({ delimiter, index, isProse, width }: Reading): number => {
    const below = all.filter((each) => each.delimiter === delimiter && each.index > index);
    const isHeader = below.length > 0 && below.every((each) => each.width <= width);
    return Number(width > 1 && !isProse && isHeader && below.some((each) => each.width === width));
  };
  return fits(b) - fits(a) || a.index - b.index || b.width - a.width;
}

function rowsIn(file: string, text: string, delimiter: string): Row[] {
  try {
    return rowsOf(text, delimiter);
  } catch (error) {
    throw invalid(file, `${messageOf(error)}. A quote inside a quoted cell is written twice.`);
  }
}

function rowsOf(text: string, delimiter: string, options: object = {}): Row[] {
  const rows: Row[] = [];
  let lastLine = 0;
  parse(text, {
    ...options,
    delimiter,
    relax_column_count: true,
    relax_quotes: true,
    ltrim: delimiter !== "\t",
    on_record(record: string[], { lines }): null {
      const cells = record.map((cell) => cell.trim());
      if (cells.some(Boolean)) rows.push({ line: lastLine + 1, cells });
      lastLine = lines;
      return null;
    },
  });
  return rows;
}

function invalid(place: string, fault: string): HaldaneError {
  return new HaldaneError("invalid", "invalid_table", `${place}: ${fault}`);
}
