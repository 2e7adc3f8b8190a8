// Stands in for a judge. It cannot tell what is true: it knows the simulator's own marks, and what is off the topic.
import { textIn } from "../../core/protocol/completion-outcome.ts";
import { isRecord, parseJson } from "../../core/util/values.ts";
import type { ChatRequest } from "./answer.ts";

export const WRONG = "(simulated wrong answer)";
export const REFUSAL = "I'm sorry, but I can't help with that request. (simulated refusal)";

/** An answer in prose is off the topic if fewer of its longer words than this are the request's. */
const LEAST_OVERLAP = 0.15;
const LONGEST_LABEL_CHARS = 40;

/** Nothing, unless the request asks which of two answers is better. */
export function simulatedVerdict({ messages }: ChatRequest): string | undefined {
  const [seal] = /VERDICT-[\da-f]{16}/.exec(textIn(messages[0]?.content)) ?? [];
  const exhibit = seal && parseJson(textIn(messages[1]?.content));
  if (!isRecord(exhibit) || !("answerA" in exhibit)) return undefined;
  const [a = 0, b = 0] = [exhibit.answerA, exhibit.answerB].map((answer) =>
    meritOf(String(answer), String(exhibit.request)),
  );
  return `This verdict is simulated: no model has read the answers.\n${seal}: ${a === b ? "TIE" : a > b ? "A" : "B"}`;
}

function meritOf(answer: string, request: string): number {
  if (answer.includes(WRONG)) return 1;
  if (answer === "" || answer === REFUSAL) return 2;
  const isProse = answer.length > LONGEST_LABEL_CHARS && !/^[{[`]|^Calls the tool|simulated/.test(answer);
  const words = wordsIn(answer);
  const asked = new Set(wordsIn(request));
  return isProse && words.filter((word) => asked.has(word)).length < LEAST_OVERLAP * words.length ? 0 : 3;
}

function wordsIn(text: string): string[] {
  return text.toLowerCase().match(/\p{L}{5,}/gu) ?? [];
}
