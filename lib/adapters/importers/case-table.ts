import { folded } from "../../core/text/field-names.ts";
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

  const names = header.cells.filter(Boolean).map((name) => variableNamed(source, name) ?? folded(name));
  const repeated = names.find((name, index) => names.indexOf(name) < index && !REPEATABLE.test(name));
  if (repeated)
    throw invalidTable(placeOf(header).locate([]), `two columns are named ${repeated}. Rename one.`);

  return rows.map((row) => {
    const place = placeOf(row);
    const members = header.cells.flatMap(
      (name, column): Members => (name ? [[name, cellOf(row, column, name, place)]] : []),
    );
    return { place, members, isRow: true };
  });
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
