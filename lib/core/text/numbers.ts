// How people and models spell numbers: one reader for answers, cells and settings.
import { isDecimal } from "./exact-json.ts";

const CURRENCY = String.raw`(?:[A-Z]{0,3}\p{Sc} ?|(?:USD|EUR|GBP|JPY|CHF|CAD|AUD|CNY|INR) ?)`;
/** A hyphen is a minus sign only where it does not join two things, as in `3-5`. It may stand before a currency. */
const SIGN = String.raw`(?<sign>(?<![\p{sc=Latin}\p{sc=Cyrillic}\p{sc=Greek}\d%])[-−–]${CURRENCY}?)?`;
/** A comma is a decimal mark only where it cannot be grouping thousands or listing: `1.234,5`, `0,125` and `3,14`. */
const WITH_COMMA = String.raw`(?<!\d,)(?:\d{1,3}(?:[.'’\u00a0\u202f\u2009]\d{3}){1,9},\d{1,30}|0,\d{1,30}|\d{1,30},\d{1,2})(?![,.]?\d)`;
const GROUPED = String.raw`\d{1,3}(?:[,'’\u00a0\u202f\u2009]\d{3}){1,12}(?!\d)|\d{1,2}(?:,\d\d){1,9},\d{3}(?!\d)`;
const WITH_POINT = String.raw`(?:${GROUPED}|\d{1,80}|(?<![\p{L}\d.])(?=\.\d))(?:\.\d{1,80})?(?:[eE][-+]?\d{1,3}\b)?`;
const NUMBER = new RegExp(`${SIGN}(?:(?<comma>${WITH_COMMA})|(?<point>${WITH_POINT}))`, "gu");

/** Arabic, Persian, Devanagari and full-width digits. Each script's zero is at a multiple of 16, or 6 past one. */
const OTHER_DIGIT = /[\u0660-\u0669\u06f0-\u06f9\u0966-\u096f\uff10-\uff19]/g;
const FULL_WIDTH_MARK = /[－．]/g;

/** As models write mathematics: `9{,}500`, `9,\!500`, `9\,500` and `\$40`. */
const LATEX: [RegExp, string][] = [
  [/(?<=\d)\{([,.])\}(?=\d)/g, "$1"],
  [/(?<=\d,)\\!\s?(?=\d)|\\(?=\$)/g, ""],
  [/(?<=\d)\\[,;: ](?=\d{3}(?!\d))/g, "\u2009"],
];

/** A text with each number's digits and marks in one spelling. */
function respelled(text: string): string {
  const plain = text
    .replace(OTHER_DIGIT, (digit) => String((digit.charCodeAt(0) - (/[०-९]/.test(digit) ? 6 : 0)) % 16))
    .replace(FULL_WIDTH_MARK, (mark) => mark.normalize("NFKC"));
  return LATEX.reduce((result, [pattern, mark]) => result.replace(pattern, mark), plain);
}

/** The plain decimal that a whole text is. None where a lone comma, as in `1,500`, may be read in two ways. */
export function decimalIn(text: string): string | undefined {
  const plain = respelled(text).trim().replace(/^[−–]/, "-");
  if (isDecimal(plain)) return plain;
  const isOneNumber = plain.match(NUMBER)?.[0] === plain && !/\p{L}|\p{Sc}|^-?\d+,\d+$/u.test(plain);
  return isOneNumber ? numbersIn(plain)[0] : undefined;
}

/** The numbers in a text, as plain decimals with every digit that was written. */
export function numbersIn(text: string): string[] {
  return [...respelled(text).matchAll(NUMBER)].map(({ groups: { sign, comma, point = "" } = {} }) => {
    const digits = comma?.replace(/[^\d,]/g, "").replace(",", ".") ?? point.replace(/[^\d.eE+-]/g, "");
    return `${sign ? "-" : ""}${digits}`;
  });
}
