import { HaldaneError } from "../../core/util/errors.ts";
import { LIMITS } from "../../core/util/limits.ts";

export interface Row {
  /** Where it begins. */
  line: number;
  cells: string[];
  /** Of a workbook, by column: the number that a cell such as `$1,200.00` shows. */
  numbers?: string[];
  /** Of a workbook, by column: why a cell has no value, as the end of a sentence. */
  faults?: string[];
}

/** How far down a header is looked for. */
export const HEAD_ROWS = 20;
export const MAX_ROWS = LIMITS.cases + HEAD_ROWS;

export function invalidTable(place: string, fault: string): HaldaneError {
  return new HaldaneError("invalid", "invalid_table", `${place}: ${fault}`);
}

export function tooManyRows(file: string): HaldaneError {
  return invalidTable(file, `it has too many rows: a suite may have ${LIMITS.cases} cases.`);
}
