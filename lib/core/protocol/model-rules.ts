// What each model is known to refuse, as data. From the vendors' documentation and SDKs, December 2026.

import type { ChatRequest } from "./chat.ts";
import type { CallFailure } from "./failure.ts";
import type { Model } from "./model.ts";

/** How a provider is called. */
export type WireProtocol = "chat" | "responses" | "messages" | "converse" | "http";

/** From the least to the most. */
export const EFFORTS = ["none", "minimal", "low", "medium", "high", "xhigh", "max"];

/** The parameters that the Responses API lacks. */
export const ONLY_IN_CHAT = [
  "n",
  "seed",
  "stop",
  "top_k",
  "frequency_penalty",
  "presence_penalty",
  "logit_bias",
  "prediction",
  "logprobs",
  "top_logprobs",
];

export interface ModelRules {
  /** The one name of the token limit that it takes. */
  tokenLimit?: "max_tokens" | "max_completion_tokens";
  /** When it refuses `temperature`, `top_p` and the like. `together` is those two in one request. */
  refusesSampling?: "always" | "whileReasoning" | "together";
  reasonsByDefault?: boolean;
  /** Its reasoning is switched by `thinking`, and not by an effort. */
  isClaude?: boolean;
  /** The values of `reasoning_effort` that it takes. */
  efforts?: string[];
  /** When chat completions will not do. */
  needsResponses?: "always" | "forToolsWhileReasoning";
  /** `withBudget` is while `thinking` is `enabled`, and not `adaptive`. */
  refusesForcedTool?: "always" | "withBudget";
  /** The types of `thinking` that it refuses. */
  refusesThinking?: string[];
  /** It takes neither an output schema nor a strict tool. */
  refusesSchemas?: boolean;
  singleSystemMessage?: boolean;
  refusesStreamOptions?: boolean;
  /** It refuses to be asked for it in `include`. */
  refusesEncryptedReasoning?: boolean;
  toolId?: RegExp;
  /** What it wants back with each of its tool calls. For `proof` no stand-in is known. */
  demands?: "thought_signature" | "reasoning_content" | "thinking" | "proof";
}

const from = (least: string, most: string): string[] =>
  EFFORTS.slice(EFFORTS.indexOf(least), EFFORTS.indexOf(most) + 1);
const withNone = (most: string): string[] => ["none", ...from("low", most)];

/** Every row that matches applies, a later one over an earlier. */
// biome-ignore format: a table
const RULES: [RegExp, ModelRules][] = [
  [/^(gpt-[34]|chatgpt-)/, { efforts: [], refusesEncryptedReasoning: true }],
  [/^(o\d|gpt-[5-9])/, { tokenLimit: "max_completion_tokens" }],
  [/^o\d/, { refusesSampling: "always", reasonsByDefault: true, efforts: from("low", "high") }],
  [/^gpt-5(?!\.|-chat)/, { refusesSampling: "always", reasonsByDefault: true, efforts: from("minimal", "high") }],
  [/^gpt-5\.\d/, { refusesSampling: "whileReasoning", efforts: withNone("xhigh") }],
  [/^gpt-5\.1(?!\d|-codex-max)/, { efforts: withNone("high") }],
  [/^gpt-(5\.([4-9]|\d\d)|[6-9])/, { needsResponses: "forToolsWhileReasoning" }],
  [/^gpt-5\.5/, { reasonsByDefault: true }],
  [/^gpt-5\.\d+-chat/, { refusesSampling: "always" }],
  [/^gpt-(5\.([6-9]|\d\d)|[6-9])/, { reasonsByDefault: true, efforts: withNone("max") }],
  [/^gpt-[6-9]/, { refusesSampling: "always" }],
  [/^gpt-6-astra/, { efforts: from("low", "max") }],
  [/^(o\d|gpt-[5-9][\d.]*)-(pro|codex|deep-research)/, { needsResponses: "always" }],

  [/claude-/, { isClaude: true, demands: "thinking", refusesSampling: "whileReasoning", refusesForcedTool: "withBudget" }],
  [/claude-(3|(haiku|sonnet|opus)-4)/, { efforts: [] }],
  [/claude-(haiku|sonnet|opus)-4-[156]\b/, { refusesSampling: "together" }],
  [/claude-opus-4-5\b/, { efforts: from("low", "high") }],
  [/claude-(sonnet|opus)-4-6\b/, { efforts: ["low", "medium", "high", "max"] }],
  [/claude-(opus-4-[7-9]\b|[a-z]+-[5-9])/, { refusesSampling: "always", efforts: from("low", "max") }],
  [/claude-[a-z]+-[5-9]/, { reasonsByDefault: true, refusesForcedTool: undefined }],
  [/claude-((sonnet|opus)-5-[5-9]|(fable|mythos)-5-[1-9])\b/, { refusesForcedTool: "always" }],
  [/claude-haiku-5-[5-9]\b/, { refusesThinking: ["enabled"] }],
  [/claude-((sonnet|opus)-5-[5-9]\b|fable-5)/, { refusesThinking: ["enabled", "disabled"] }],

  [/gemini-([3-9]|\d\d)/, { demands: "thought_signature" }],
  [/deepseek-(reasoner|v[4-9])/, { demands: "reasoning_content" }],
  [/qwen|gemma/, { singleSystemMessage: true }],
  [/^(open-)?(mistral|ministral|magistral|codestral|devstral|pixtral)-/, { toolId: /^[a-zA-Z0-9]{9}$/, tokenLimit: "max_tokens" }],
];

/** What Bedrock refuses beyond that. */
// biome-ignore format: a table
const RULES_ON_BEDROCK: [RegExp, ModelRules][] = [
  [/claude-(opus-4-[7-9]\b|(opus|sonnet|fable)-[5-9])/, { refusesSchemas: true }],
];

/** What a refusal shows of a model that no row knows. Each leaves the meaning of the request as it was. */
// biome-ignore format: a table
const RULES_BY_REFUSAL: [RegExp, ModelRules][] = [
  [/use .?max_completion_tokens/i, { tokenLimit: "max_completion_tokens" }],
  [/(unknown|unrecognized|unsupported|extra).{0,60}max_completion_tokens|max_completion_tokens.{0,60}not (supported|permitted)/i, { tokenLimit: "max_tokens" }],
  [/encrypted.content.{0,20}not supported/i, { refusesEncryptedReasoning: true }],
  [/stream_options/, { refusesStreamOptions: true }],
  [/system (message|role).{0,40}(beginning|first|start)|(one|single|second|multiple) system|roles must alternate/i, { singleSystemMessage: true }],
  [/tools.{0,200}\/v1\/responses/is, { needsResponses: "forToolsWhileReasoning", reasonsByDefault: true }],
  [/only.{0,40}v1\/responses/i, { needsResponses: "always" }],
  [/signature|reasoning_content|thinking.{0,3} block|expected .?thinking/i, { demands: "proof" }],
];

export function rulesOf(
  { id, baseModel = id }: Pick<Model, "id" | "baseModel">,
  isOnBedrock = false,
): ModelRules {
  const name = baseModel.toLowerCase().replace(/^ft:/, "");
  // A router that puts the vendor before the id fits requests itself.
  if (/^(openai|anthropic)\//.test(name)) return {};
  const rows = isOnBedrock ? [...RULES, ...RULES_ON_BEDROCK] : RULES;
  return Object.assign({}, ...rows.filter(([ids]) => ids.test(name)).map(([, rules]) => rules));
}

export function rulesShownBy({ message, param = "" }: CallFailure): ModelRules | undefined {
  return RULES_BY_REFUSAL.find(([said]) => said.test(`${message} ${param}`))?.[1];
}

export function needsResponses(request: ChatRequest, rules: ModelRules): boolean {
  if (rules.needsResponses !== "forToolsWhileReasoning") return rules.needsResponses === "always";
  return request.tools !== undefined && isReasoning(request, rules);
}

export function isReasoning(request: Partial<ChatRequest>, rules: ModelRules): boolean {
  const { thinking, reasoning, reasoning_effort: effort = Object(reasoning).effort } = request;
  const { reasonsByDefault = false } = rules;
  const isSwitchedOff = Object(thinking).type === "disabled" && !rules.refusesThinking?.includes("disabled");
  if (rules.isClaude) return thinking ? !isSwitchedOff : reasonsByDefault;
  return effort === undefined ? reasonsByDefault : effort !== "none";
}
