// Reference answers that are sentences, which a right answer seldom repeats word for word.
import type { Case, Grader, Suite } from "../bundle/suite-schema.ts";
import { fill, literally } from "../text/template.ts";
import { parseJson } from "../util/values.ts";
import { gradersOf } from "./suite.ts";
import { escapePattern } from "./text.ts";

export const SAME_MEANING = "The answer means the same as this reference: {{expected}}";
/** The tag of a case whose answer has to repeat its reference. */
export const VERBATIM_TAG = "verbatim";

const HEAD_CHARS = 300;
const MIN_WORDS = 5;
const MIN_WORDS_WITH_STOP = 3;
const FREE_TEXT_SHARE = 1 / 3;
const CODE =
  /^\s*(SELECT|WITH|INSERT|UPDATE|DELETE|CREATE)\s|^\s*select\s.*\sfrom\s[\w.]+(;|\swhere\s|$)|^\s*(```|<\w|def \w+\(|function\b.*\()|^\S+:\/\/\S+$/s;
const ANY_OF = /^\^\\s\*\(\?:(.*)\)\\s\*\$$/s;

/** Slow to load, so it is made on first use. */
let segmenter: Intl.Segmenter | undefined;

/** Whether a text is a sentence, and not a label, a number, JSON or code. */
export function isProse(text: string): boolean {
  const head = text.trim().slice(0, HEAD_CHARS);
  if (CODE.test(head) || parseJson(text) !== undefined || /^[!-~]*$/.test(head)) return false;
  segmenter ??= new Intl.Segmenter("en", { granularity: "word" });
  const words = [...segmenter.segment(head)].filter(({ segment }) => /\p{L}/u.test(segment));
  return words.length >= (/[.!?。！？]$/.test(head) ? MIN_WORDS_WITH_STOP : MIN_WORDS);
}

/** Passes an answer that is one of several references. */
export function equalsAny(references: string[]): Grader {
  return { pattern: literally(`^\\s*(?:${references.map(escapePattern).join("|")})\\s*$`) };
}

function referencesIn({ pattern = "" }: Grader): string[] {
  const references = ANY_OF.exec(pattern)?.[1]?.match(/(?:\\.|[^\\|])+/gs) ?? [];
  const texts = references.map((text) => text.replace(/\\(.)/gs, "$1"));
  return equalsAny(texts).pattern === pattern ? texts : [];
}

/** Whether an answer to a case has to equal a sentence. */
export function comparesProse(each: Case, suite: Suite): boolean {
  if (each.tags?.includes(VERBATIM_TAG)) return false;
  const values = new Map(Object.entries({ ...each.variables, expected: each.expected }));
  return gradersOf(each, suite).some((grader) =>
    [fill(grader.equals ?? "", values), ...referencesIn(grader)].some(isProse),
  );
}

/**
 * The cases with a rubric for each reference that is a sentence. Where many are, the answers are free text, and a short
 * reference such as `45 V` gets one too. An `equals` that was asked for stays.
 */
export function withRubricsForProse(suite: Suite): Case[] {
  const references = suite.cases.flatMap(({ expected }) => expected ?? []);
  const isFreeText = references.filter(isProse).length >= FREE_TEXT_SHARE * references.length;
  const isText = (text: string): boolean =>
    isProse(text) || (isFreeText && !(parseJson(text) instanceof Object));
  return suite.cases.map((each) => {
    if (each.tags?.includes(VERBATIM_TAG)) return each;
    const expect = (each.expect ?? []).map((grader) => {
      const texts = referencesIn(grader);
      const listed = literally(texts.map((text) => `\n- ${text}`).join(""));
      return texts.some(isProse)
        ? { rubric: `The answer means the same as one of these references:${listed}` }
        : grader;
    });
    const isImplied =
      gradersOf(each, suite).length > gradersOf({ ...each, expected: undefined }, suite).length;
    if (isImplied && each.expected && isText(each.expected)) expect.push({ rubric: SAME_MEANING });
    return expect.some((grader, index) => grader !== each.expect?.[index]) ? { ...each, expect } : each;
  });
}
