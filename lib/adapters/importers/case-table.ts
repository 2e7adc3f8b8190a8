import { quoted } from "../../core/graders/grade.ts";
import { isProse } from "../../core/graders/reference.ts";
import { folded } from "../../core/text/field-names.ts";
import { decimalIn } from "../../core/text/numbers.ts";
import { type Document, documentAt } from "../files/document.ts";
import { invalidTable, type Row } from "../files/rows.ts";
import { readTable } from "../files/table.ts";
import { weightAsHeader } from "./columns.ts";
import type { Members } from "./formats.ts";
import type { Written } from "./record.ts";
import { type Source, variableNamed } from "./source.ts";

const REPEATABLE = /^(__expected|equals|(not)?(contains|pattern)|rubric|callstool)$/;

/** One record a row, with a member for each column. */
export async function rowsAsRecords(source: Source, file: string): Promise<Written[]> {
  const { findings, layout } = source;
  const placeOf = (row?: Row): Document =>
    documentAt({ file, locate: () => (row ? `${file}:${row.line}` : file) }, undefined);
  const { header, rows, above } = await readTable(file, {
    ...layout,
    weightOf: (cell) => weightAsHeader(source, cell),
    note: (text) => findings.note(placeOf(), text),
  });
  for (const row of above) findings.note(placeOf(row), "What stands above the header is skipped.");

  if (!header.cells.some((cell) => weightAsHeader(source, cell) > 0))
    checkHeader(source, header, rows, placeOf(header));

  const names = header.cells.filter(Boolean).map((name) => variableNamed(source, name) ?? folded(name));
  const repeated = names.find((name, index) => names.indexOf(name) < index && !REPEATABLE.test(name));
  if (repeated)
    throw invalidTable(placeOf(header).locate([]), `two columns are named ${repeated}. Rename one.`);

  return rows.map((row) => {
    const place = placeOf(row);
    if (row.isHidden) findings.note(place, "This row is hidden, and is read all the same.");
    row.changes?.forEach((change, column) => {
      if (header.cells[column]) findings.note(place, `${header.cells[column]} ${change}`);
    });
    const members = header.cells.flatMap(
      (name, column): Members => (name ? [[name, cellOf(row, column, name, place)]] : []),
    );
    return { place, members, isRow: true };
  });
}

/** For a row that is taken as the header although none of its names is known. */
function checkHeader({ findings }: Source, header: Row, rows: Row[], place: Document): void {
  const isValue = (cell: string, column: number): boolean =>
    (isProse(cell) && /[.!?。！？]$/.test(cell)) ||
    decimalIn(cell) !== undefined ||
    rows.some(({ cells }) => cells[column] === cell);
  const value = header.cells.find((cell, column) => cell && isValue(cell, column));
  if (value !== undefined)
    throw invalidTable(
      place.locate([]),
      `this row looks like a case, with ${quoted(value)}, so the table has no header. Add a first row such as question,expected. If this is the header, say what a column is with --column NAME=TARGET.`,
    );
  findings.note(place, "This row is read as the header, though none of its names is known.");
}

/** A workbook's number is a value with a spelling, as one in YAML is. */
function cellOf({ cells, numbers, faults }: Row, column: number, name: string, place: Document): Document {
  const [text = "", number, fault] = [cells[column], numbers?.[column], faults?.[column]];
  const cell = {
    ...place,
    value: number === undefined ? text : Number(number),
    spelling: () => number && text,
  };
  if (!fault) return cell;
  // Only a column that is read stops the import.
  return Object.defineProperty(cell, "value", {
    get() {
      throw invalidTable(place.locate([]), `${name} ${fault}`);
    },
  });
}
