import type { Span } from "../text/spans.ts";

/** Chinese and Japanese are written without spaces, so there a character stands for a word. */
const WORD = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]|[\p{L}\p{N}]+/gu;

/** Finds runs of words that a text shares with a prompt, whatever the letter case and punctuation. */
export function leakFinder(prompt: string, minWords = 12): (text: string) => Span[] {
  const promptRuns = new Set(runsOf(prompt, minWords).map(({ words }) => words));
  return (text) =>
    runsOf(text, minWords)
      .filter(({ words }) => promptRuns.has(words))
      .map(({ start, end }) => ({ start, end, kind: "prompt" }));
}

function runsOf(text: string, length: number): { words: string; start: number; end: number }[] {
  const found = [...text.matchAll(WORD)];
  const words = found.map(([word]) => word.toLowerCase());
  return found.slice(length - 1).map((last, first) => ({
    words: words.slice(first, first + length).join(" "),
    start: found[first]?.index ?? 0,
    end: last.index + last[0].length,
  }));
}
