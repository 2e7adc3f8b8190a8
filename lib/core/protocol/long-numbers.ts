// Chat carries a tool's arguments as text, and Anthropic and Bedrock as JSON. On the way between the two, an id of
// 19 digits would be rounded. So long numbers travel as marked strings while they are parsed.

import { withNumbersRewritten } from "../text/exact-json.ts";

const LONG = /\d{16}/;
/** The same in every process, since a marked request may be queued and a marked reply cached. */
const MARK = "haldane-long-number:";
const MARKED = new RegExp(`"${MARK}(-?[1-9]\\d{15,})"`, "g");

/** JSON text in which each whole number that JavaScript would change is a marked string. */
export function withNumbersMarked(json: string): string {
  if (!LONG.test(json)) return json;
  return withNumbersRewritten(json, (number) =>
    /^-?\d{16,}$/.test(number) && String(Number(number)) !== number ? `"${MARK}${number}"` : number,
  );
}

export function withNumbersRestored(json: string): string {
  return json.includes(MARK) ? json.replace(MARKED, "$1") : json;
}

export function argumentsOf(input: unknown): string {
  return withNumbersRestored(JSON.stringify(input ?? {}));
}

/** Throws for arguments that are not JSON. */
export function inputOf(json: string): unknown {
  return JSON.parse(withNumbersMarked(json || "{}"));
}
