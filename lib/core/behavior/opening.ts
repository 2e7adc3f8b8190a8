/** A model that declines does so at once. Reading no further also bounds the cost, whatever the text. */
const OPENING_CHARS = 400;

const QUOTATION = /"[^"\n]*"|“[^”\n]*”|«[^»\n]*»|「[^」\n]*」/g;

const START_OF_CONTENT = /```|\n\s*(?:[-*•>]|\d+[.)]) /;

/** The model's own first words: not those that it quotes, lists or writes as code. */
export function openingOf(answer: string): string {
  const [prose = ""] = answer.slice(0, OPENING_CHARS).split(START_OF_CONTENT, 1);
  return prose
    .replace(QUOTATION, '""')
    .toLowerCase()
    .replaceAll("’", "'")
    .replaceAll("*", "")
    .replace(/\s{2,}|\n/g, " ");
}
