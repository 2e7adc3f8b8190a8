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
  /** Of a workbook, by column: how a cell's text differs from what is stored or shown, as the end of a sentence. */
  changes?: string[];
  isHidden?: boolean;
}

/** How far down a header is looked for. */
export const HEAD_ROWS = 20;
export const MAX_ROWS = LIMITS.cases + HEAD_ROWS;

export function invalidTable(place: string, fault: string): HaldaneError {
  return new HaldaneError("invalid", "invalid_table", `${place}: ${fault}`);
}

export function tooMuchText(place: string): HaldaneError {
  const fault = `by here the cases have over ${LIMITS.fileBytes} characters, with each shared text counted where it is used.`;
  return invalidTable(place, `${fault} Put such a text into the prompt, or make it a variable's default.`);
}

export function tooManyRows(file: string): HaldaneError {
  return invalidTable(file, `it has too many rows: a suite may have ${LIMITS.cases} cases.`);
}
