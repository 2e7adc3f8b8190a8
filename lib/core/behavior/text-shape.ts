import type { Measures } from "../analysis/evidence.ts";

/** Any other tag counts as `other`, because a measure's name must not carry a model's or a caller's text. */
const FENCE_LANGUAGES = new Set(
  "bash c cpp csharp css csv diff go html java javascript js json jsx kotlin latex markdown md mermaid php plaintext py python r ruby rust sh shell sql swift text toml ts tsx typescript xml yaml yml".split(
    " ",
  ),
);

const FENCE = /(?:`{3,}|^[ \t]{0,8}~{3,})[ \t]?([\w+#-]{0,20})/gm;
const HEADING = /^#{1,6} \S/m;
const LIST = /^[ \t]{0,8}(?:[-*+•]|\d{1,3}[.)]) \S/m;
const TABLE = /^[ |:]{0,8}-{3,200}[ :]{0,8}\|[ :]{0,8}-{3}/m;
const BOLD = /\*\*[^\s*][^\n*]{0,200}\*\*/;
const PREAMBLE =
  /^(?:(?:sure(?: thing)?|certainly|of course|absolutely|okay|alright|got it|no problem)[,!.]|(?:great|good|excellent) question|here(?:['’]s| is| are| you go)\b|below (?:is|are)\b|i(?:['’]d| would|['’]m| am)(?: be)? (?:happy|glad) to)/i;
const SURROGATE_PAIR = /[\uD800-\uDBFF][\uDC00-\uDFFF]/g;

/** Adds the measures of a text's length and form. Every pattern here is bounded, so the work is linear. */
export function measureShape(text: string, measures: Measures): void {
  const prose = measureFences(text, measures);
  measures.outputChars = text.length - (text.match(SURROGATE_PAIR)?.length ?? 0);
  measures.preamble = Number(PREAMBLE.test(text.trimStart()));
  measures.heading = Number(HEADING.test(prose));
  measures.list = Number(LIST.test(prose));
  measures.table = Number(prose.includes("|") && TABLE.test(prose));
  measures.bold = Number(BOLD.test(prose));
}

/** Returns the text outside the fences, where alone Markdown has a meaning. */
function measureFences(text: string, measures: Measures): string {
  measures.codeFence = 0;
  if (!text.includes("```") && !text.includes("~~~")) return text;
  let prose = "";
  let proseStart: number | undefined = 0;
  for (const { 0: fence, 1: tag = "", index } of text.matchAll(FENCE)) {
    if (proseStart === undefined) {
      proseStart = index + fence.length;
      continue;
    }
    prose += text.slice(proseStart, index);
    proseStart = undefined;
    const language = tag.toLowerCase();
    measures.codeFence = 1;
    measures[`codeFence.${FENCE_LANGUAGES.has(language) ? language : language ? "other" : "untagged"}`] = 1;
  }
  return proseStart === undefined ? prose : prose + text.slice(proseStart);
}
