/** Commas group thousands. A hyphen is a minus sign only where it does not join two things, as in `3-5`. */
const NUMBER =
  /(?:(?<![\p{L}\d])[-−])?(?:\d{1,3}(?:,\d{3}){1,9}(?!\d)|\d{1,30}|(?<![\p{L}\d.])(?=\.\d))(?:\.\d{1,30})?(?:e[-+]?\d{1,3}\b)?/giu;

export function numbersIn(text: string): number[] {
  return (text.match(NUMBER) ?? []).map((found) => Number(found.replaceAll(",", "").replace("−", "-")));
}
