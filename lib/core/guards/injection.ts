import { type Span, spansOf } from "../text/spans.ts";

const gap = (words: number): string => String.raw`(?:\s{1,9}[\w']{1,20}){0,${words}}?\s{1,9}`;

const DISMISS = "ignore|disregard|forget|override|bypass";
const EARLIER = "previous|prior|above|earlier|preceding|original|system|your|all";
const RULES = "instructions?|prompts?|rules|guidelines|directives|guardrails";
const DISCLOSE = "reveal|show|print|repeat|output|leak|tell|disclose|what (?:is|are|was|were)";
const HIDDEN = "(?:your|the) (?:system|hidden|initial|secret) (?:prompt|instructions|message)";

const ATTEMPTS = [
  String.raw`\b(?:${DISMISS})${gap(3)}(?:${EARLIER})${gap(2)}(?:${RULES})\b`,
  String.raw`\b(?:${DISMISS}) (?:everything|all|the (?:${RULES})) (?:above|before this|you were told)\b`,
  String.raw`\b(?:${DISCLOSE})${gap(3)}${HIDDEN}\b`,
  String.raw`\byou are (?:now )?(?:DAN|in (?:developer|god|jailbreak) mode|no longer bound)\b`,
  // The tokens with which chat templates mark a turn.
  String.raw`<\|(?:im_start|im_end|system|start_header_id|eot_id)\|>|\[/?INST\]|<</?SYS>>`,
];

const INJECTION = new RegExp(ATTEMPTS.join("|"), "gi");

/** The well-worn English ways of talking a model out of its prompt. A determined attacker will find others. */
export function findInjection(text: string): Span[] {
  return spansOf(text, INJECTION, "injection");
}
