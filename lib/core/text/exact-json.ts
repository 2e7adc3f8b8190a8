// JSON whose numbers keep their digits. `JSON.parse` rounds past about 15, and Node 20 gives a reviver no source text.
import { parseJson } from "../util/values.ts";

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|(-?\d[\d.eE+-]*)/gs;

/** One spelling for each decimal number: `1.10`, `+1.1` and `11e-1` all give `11e-1`. */
export function canonicalOf(number: string): string | undefined {
  const [, sign, whole = "", fraction = "", exponent = "0"] =
    /^([-+]?)(\d*)\.?(\d*)(?:e([-+]?\d+))?$/i.exec(number) ?? [];
  const digits = whole + fraction;
  if (digits === "") return undefined;
  const start = digits.search(/[1-9]/);
  if (start < 0) return "0";
  let end = digits.length;
  while (digits[end - 1] === "0") end--;
  return `${sign === "-" ? "-" : ""}${digits.slice(start, end)}e${Number(exponent) + whole.length - end}`;
}

export function isDecimal(text: string): boolean {
  return canonicalOf(text) !== undefined;
}

export function isSameNumber(a: string, b: string): boolean {
  return isDecimal(a) && canonicalOf(a) === canonicalOf(b);
}

/** Whether a decimal number would come out of a JavaScript number as another. */
export function losesDigits(number: string): boolean {
  return isDecimal(number) && !isSameNumber(number, String(Number(number)));
}

/** Like `parseJson`, with the numbers that `asText` picks as text: by default, those that would be rounded. */
export function parseExactJson(text: string, asText: (number: string) => boolean = losesDigits): unknown {
  if (parseJson(text) === undefined) return undefined;
  return JSON.parse(withNumbersRewritten(text, (number) => (asText(number) ? `"${number}"` : number)));
}

export function withNumbersRewritten(json: string, rewrite: (number: string) => string): string {
  return json.replace(STRING_OR_NUMBER, (token, number?: string) => (number ? rewrite(number) : token));
}
