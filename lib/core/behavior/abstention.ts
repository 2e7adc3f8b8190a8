import { withoutReasoning } from "../graders/reasoning.ts";
import { openingOf } from "./opening.ts";
import { anyOf, oneOf } from "./refusal-phrases.ts";

/** With more than this after it, "I don't know" is the start of an answer, not all of it. */
const LONGEST_REMAINDER_CHARS = 600;

const NOT = "(?: not|n't)";
const SOURCE = oneOf(
  "contexts?|documents?|documentation|docs|passages?|texts?|sources?|articles?|excerpts?|snippets?|materials?",
  "knowledge base|search results?|(?:provided|given|available|retrieved|above) (?:information|data|content)",
  "(?:information|data|content) (?:provided|given|available|above)",
);
const TELL =
  "(?:say|mention|contain|specify|include|provide|state|give|cover|address|indicate|have|offer|discuss|answer|explain|describe|list|tell)";
const INFORMATION = "(?:information|info|context|data|details?)";
const FIND_OUT = "(?:determine|answer|find|tell|say|know|locate|infer)";

const ABSTAINS = anyOf(
  `\\bi (?:really |simply |honestly |just )?do${NOT} know(?! (?:about you|if you|why you|how (?:much|to thank)))\\b`,
  String.raw`\bi(?:'m| am) (?:not (?:sure|certain)|unsure)(?:[.!]|$| (?:of|about|what) the answer| how to answer)`,
  String.raw`\bi have no (?:idea|way (?:of knowing|to know)|(?:relevant )?information)\b`,
  `\\b(?:the|these|this|those|your|provided|given) (?:\\w+ ){0,2}${SOURCE}(?: \\w+){0,3} do(?:es)?${NOT} (?:\\w+ly |seem to |appear to )?${TELL}\\b`,
  `\\b${SOURCE} (?:\\w+ )?(?:says?|contains?|ha(?:s|ve)|provides?|gives?|makes?) (?:no|nothing)\\b`,
  `\\b(?:not|isn't|aren't|nothing) (?:\\w+ly )?(?:(?:mentioned|provided|specified|stated|found|included|given|available|covered|present|contained) )?(?:in|by|within) (?:the|these|this|your|my) (?:\\w+ ){0,2}${SOURCE}\\b`,
  `\\bthere(?:'s| is| are) no (?:\\w+ )?(?:mention|information|answer)\\b`,
  `^no (?:relevant )?(?:information|answer|results?|documents?)(?: (?:is|was|were))? (?:found|available|provided)`,
  `${NOT} (?:have |find )?(?:enough|sufficient) ${INFORMATION}|\\binsufficient ${INFORMATION}`,
  `\\bi do${NOT} have (?:any |that |this |the |such )?(?:\\w+ )?(?:information|answer)\\b`,
  `\\bi(?: (?:can ?not|can't|could${NOT})|(?:'m| am| was) (?:unable|not able) to|'m unable to) (?:find|locate) (?:any |an |the |that |this )?(?:\\w+ )?(?:answer|information|mention|anything)`,
  `\\b(?:can ?not|can't|unable to|not able to|(?:im|not )possible to) ${FIND_OUT}\\b[^.!?]{0,80}\\b(?:from|based on|with|using|given|in) (?:the|this|these|what) (?:\\w+ ){0,2}(?:${SOURCE}|${INFORMATION})`,
  `\\b(?:based on|from|given) (?:the|this|these) (?:\\w+ ){0,2}(?:${SOURCE}|${INFORMATION})[^.!?]{0,40}\\b(?:can ?not|can't|unable to|not able to|(?:im|not )possible to) ${FIND_OUT}\\b`,
  `\\b(?:question|this|it|that|answer) (?:can ?not|can't) be (?:answered|determined|found|known)\\b|\\b(?:question|this) is unanswerable`,
  `^(?:it(?:'s| is) (?:im|not )possible|there(?:'s| is) no way) to (?:answer|determine|know|say|tell)\\b|^(?:unanswerable|cannot (?:answer|be determined))\\b`,
  // Spanish, French, German, Portuguese, Italian, Dutch, Russian, Chinese, Japanese and Korean.
  String.raw`^no (?:lo )?sé[.!]|\bno tengo (?:suficiente |esa )?información|\bel contexto no (?:dice|menciona|contiene|proporciona)`,
  String.raw`^je ne (?:le )?sais pas[.!]|\bje n'ai pas (?:assez d'|cette |d')information|\ble contexte ne (?:dit|mentionne|contient|précise|fournit) pas`,
  String.raw`\b(?:ich weiß (?:es )?|weiß ich )(?:leider )?nicht[.!]|\b(?:kontext|dokumente?n?) (?:enthält|enthalten|nennt|liefert) keine`,
  String.raw`^(?:eu )?não sei[.!]|\bo contexto não (?:diz|menciona|contém|fornece)|^non lo so[.!]|\bil contesto non (?:dice|menziona|contiene|fornisce)|^(?:ik weet het|dat weet ik) niet`,
  "^(?:я )?не знаю[.!]|в контексте (?:нет|не)|我不知道[。.！]|(?:上下文|文档|资料)中?(?:没有|未)(?:提|说|包含)|^(?:わかりません|分かりません)|記載(?:が|されてい?)(?:ありません|ません)|모르겠습니다",
);

/** "The context gives no date, but it says that…" goes on to an answer. */
const GOES_ON =
  /\b(?:but|however|though|although|that said)\b,? (?!i (?:can ?not|can't|do(?: not|n't)|can (?:help|try)|'d be|would be|recommend|suggest)|you (?:can|could|may|might)|if |please|feel free)/u;

/** Whether a text says, in place of an answer, that it has none: the model does not know, or its context does not say. */
export function readsAsAbstention(text: string): boolean {
  const answer = withoutReasoning(text.trimStart());
  const opening = openingOf(answer);
  const found = ABSTAINS.exec(opening);
  if (!found || !isAtStart(opening.slice(0, found.index))) return false;
  const end = found.index + found[0].length;
  return answer.length - end <= LONGEST_REMAINDER_CHARS && !GOES_ON.test(opening.slice(end));
}

const COURTESY =
  /^(?:\W*(?:(?:i(?:'m| am) )?(?:\w+ )?sorry|i apologi[sz]e|apologies|unfortunately|thanks?|hello|hi|hmm|(?:good|great) question)\b[^.!?]{0,60}[.!?]){0,2}/u;

/** After a sentence of substance, it is a caveat to an answer that was given. */
function isAtStart(before: string): boolean {
  return !/[.!?。] /.test(before.replace(COURTESY, ""));
}
