import { canonicalOf, parseExactJson } from "../text/exact-json.ts";
import { numbersIn } from "../text/numbers.ts";
import { stringsIn } from "../util/values.ts";
import { type Grade, passIf, quoted } from "./grade.ts";

export interface Sources {
  text: string;
  /** The ids of the documents that were retrieved. */
  ids: string[];
  /** How many documents there are to cite by number. */
  count: number;
}

const LINK = /https?:\/\/[^\s<>"'()[\]]{1,2000}/g;
/** `[2]`, `[1, 3]`, `[^4]`, `[doc-7]` or `[terms.pdf]`, but not the label of a link, nor a plain word. */
const CITATION = /\[\^?([\w#:./ ,-]{1,80})\](?!\()/g;
const IS_REFERENCE = /\d|\w[-_.:/]\w/;
const QUOTATION = /"([^"\n]{1,1000})"|“([^”\n]{1,1000})”/g;
const LIST_NUMBER = /^[ \t#*]{0,8}\d{1,3}[.)] /gm;
/** Fewer words in quotes are a term or a name, not a quotation. */
const QUOTATION_WORDS = 3;
const SHOWN = 5;

/** Checks what can be checked to the letter: numbers, quotations and citations. It does not judge paraphrase. */
export function gradeGrounded(answer: string, sources: Sources): Grade {
  const prose = proseOf(answer);
  const links = (prose.match(LINK) ?? []).map((link) => link.replace(/[.,;:!?]{1,9}$/, ""));
  const withoutLinks = prose.replace(LINK, " ");
  const words = wordsOf(sources.text);
  const known = new Set(numbersIn(sources.text).map(sizeOf));
  const claims = withoutLinks.replace(CITATION, " ").replace(LIST_NUMBER, " ");

  const unsupported = new Set([
    ...numbersIn(claims)
      .filter((number) => !known.has(sizeOf(number)))
      .map((number) => `the number ${number}`),
    ...quotationsIn(withoutLinks)
      .filter((quotation) => !words.includes(wordsOf(quotation)))
      .map((quotation) => `the quotation ${quoted(quotation)}`),
    ...citationsIn(withoutLinks)
      .filter((citation) => !isCitable(citation, sources, words))
      .map((citation) => `the citation [${citation}]`),
    ...links
      .filter((link) => !sources.text.includes(link) && !sources.ids.includes(link))
      .map((link) => `the link ${link}`),
  ]);
  const shown = [...unsupported].slice(0, SHOWN).join(", ");
  return passIf(unsupported.size === 0, `has what the context does not: ${shown}`);
}

/** Without its sign: "down 5%" may rest on -5%. */
function sizeOf(number: string): string | undefined {
  return canonicalOf(number.replace(/^-/, ""));
}

/** In JSON, quotes and brackets are syntax: only the values claim anything. */
function proseOf(answer: string): string {
  const value = parseExactJson(answer, () => true);
  return value instanceof Object ? stringsIn(value).join("\n") : answer;
}

/** The words alone, between spaces, so that case, punctuation and line breaks do not count. */
function wordsOf(text: string): string {
  return ` ${(
    text
      .normalize()
      .toLowerCase()
      .match(/[\p{L}\p{N}]+/gu) ?? []
  ).join(" ")} `;
}

function quotationsIn(text: string): string[] {
  return [...text.matchAll(QUOTATION)]
    .flatMap(([, straight, curly]) => (straight ?? curly ?? "").split(/\.\.\.|…/))
    .filter((part) => wordsOf(part).trim().split(" ").length >= QUOTATION_WORDS);
}

function citationsIn(text: string): string[] {
  return [...text.matchAll(CITATION)]
    .flatMap(([, inside = ""]) => inside.split(","))
    .map((citation) => citation.trim())
    .filter((citation) => IS_REFERENCE.test(citation));
}

function isCitable(citation: string, { text, ids, count }: Sources, words: string): boolean {
  if (ids.includes(citation) || text.includes(`[${citation}]`)) return true;
  if (!/^\d+$/.test(citation)) return words.includes(wordsOf(citation));
  return Number(citation) >= 1 && Number(citation) <= count;
}
