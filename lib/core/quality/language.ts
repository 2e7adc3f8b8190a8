import { francAll } from "franc-min";
import { memoized } from "../util/values.ts";
import { type AnswerContent, decisionsOf } from "./decisions.ts";

/** Shorter text does not tell its language. */
const LEAST_LETTERS = 30;
const SAMPLE_CHARS = 600;

/** The best language scores 1. One that scores above this may as well be the right one. */
const CLOSE_SCORE = 0.93;

const NOT_WORDS = /```[\s\S]*?(?:```|$)|`[^`\n]*`|https?:\/\/\S+/g;

/** The languages that a text may be in. Nothing, if it is too short to tell. */
export function languagesOf(text: string): string[] | undefined {
  const sample = text
    .slice(0, 4 * SAMPLE_CHARS)
    .replace(NOT_WORDS, " ")
    .slice(0, SAMPLE_CHARS);
  if ((sample.match(/\p{L}/gu)?.length ?? 0) < LEAST_LETTERS) return undefined;
  return francAll(sample).flatMap(([language, score]) => (score > CLOSE_SCORE ? [language] : []));
}

export const answerLanguagesOf = memoized((answer: AnswerContent) => languagesOf(decisionsOf(answer).prose));
