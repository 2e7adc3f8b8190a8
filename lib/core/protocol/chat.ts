// The neutral form: OpenAI's chat protocol, into which every caller's and every provider's protocol is translated.
// Guards, measures and the judge read it. Where caller and provider speak one protocol it is only a view: the request
// and the reply travel beside it as they came, in a `VendorRequest` and in `vendor_reply` or `vendor_events`.

import type { Outcome } from "./outcome.ts";

export type VendorProtocol = "chat" | "responses" | "messages" | "converse";

/** A JSON object in a vendor's own words. */
export type Fields = Record<string, unknown>;

/** A piece of one vendor's protocol, such as a signed thinking block. Only that protocol can carry it. */
export interface VendorItem {
  protocol: VendorProtocol;
  item: Fields;
}

/** The place of one block in an answer. `fields` are those that its provider wants back with it, such as its id. */
export type Slot =
  { kind: "item" } | { kind: "call"; fields?: Fields } | { kind: "text"; length: number; fields?: Fields };

/** One event of a provider's stream, as it came. */
export interface VendorEvent {
  name: string;
  data: Fields;
  /** The text that `data` was parsed from, which saves writing it again. */
  json?: string;
}

/** The model that made a tool call, and what it wants back with the call's result. */
export interface Origin {
  /** Its `modelKey`. Absent if the call's id is Haldane's, and what was stored for it is lost. */
  model?: string;
  /** Fields of the assistant's message. Of several calls in one message, the first holds them. */
  message?: Record<string, unknown>;
  /** Fields of the call itself. */
  call?: Record<string, unknown>;
}

/** A message in OpenAI's chat protocol. Fields that Haldane does not read travel on unchanged. */
export interface Message {
  role: string;
  content?: string | Record<string, unknown>[] | null;
  /** Which of its request's `vendor.turns` it was read from. Whoever changes more than its ids takes this away. */
  vendor_turn?: number;
  [field: string]: unknown;
}

/** What a caller brings to a bundle. */
export interface Input {
  variables?: Record<string, unknown>;
  messages?: Message[];
}

export interface ChatTool {
  name: string;
  description?: string;
  parameters?: Record<string, unknown>;
  strict?: boolean;
}

export interface ToolChoice {
  type?: string;
  function?: { name: string };
  allowed_tools?: { mode?: string; tools?: ToolChoice[] };
}

export interface ChatRequest {
  model: string;
  messages: Message[];
  tools?: { type: "function"; function: ChatTool; cache_control?: unknown }[];
  /** Tools in the provider's own protocol, such as its web search. */
  vendor_tools?: Record<string, unknown>[];
  tool_choice?: string | ToolChoice;
  response_format?: { type: string; json_schema?: { name: string; schema: object; strict?: boolean } };
  [parameter: string]: unknown;
}

export interface ChatToolCall {
  id?: string;
  type?: "function" | "custom";
  function: { name: string; arguments: string };
  /** Haldane's own. It is stored under the id that a caller sees, and no provider is sent it. */
  origin?: Origin;
}

/** What a message and the deltas of a stream have in common. */
interface AnswerFields {
  refusal?: string | null;
  /** The model's thinking, as far as it shows it. */
  reasoning_content?: string | null;
  /** Each is whole, even in a stream. */
  vendor_items?: VendorItem[];
  /** The order of the items, the texts and the calls. In a stream it comes once, at the end. */
  vendor_outline?: Slot[];
  /** What the model said while it worked, where its provider tells that from the answer. */
  commentary?: string;
  /** The call of the deprecated `functions` parameter. */
  function_call?: { name?: string; arguments?: string } | null;
}

export interface ChatMessage extends AnswerFields {
  role: "assistant";
  content: string | null;
  tool_calls?: ChatToolCall[];
}

/** Each is a part of the input's tokens. */
interface InputDetails {
  cached_tokens?: number;
  cache_write_tokens?: number;
  /** The part of the writes that is kept for an hour. */
  cache_write_1h_tokens?: number;
}

export interface ChatUsage {
  prompt_tokens?: number;
  completion_tokens?: number;
  total_tokens?: number;
  prompt_tokens_details?: InputDetails | null;
  completion_tokens_details?: { reasoning_tokens?: number } | null;
}

export interface Choice {
  index: number;
  message: ChatMessage;
  finish_reason: string | null;
}

/** What a completion and the chunks of a stream have in common. */
export interface Totals {
  usage?: ChatUsage | null;
  /** The tier that served the call, which may not be the one asked for. */
  service_tier?: string | null;
  /** For callers of the provider's own protocol. */
  vendor?: {
    responseId?: string;
    /** Of the latest message item. */
    messageId?: string;
    stopReason?: string;
    stopSequence?: string | null;
  };
  /** The provider's whole reply, for a caller of its own protocol. */
  vendor_reply?: Fields;
  /** Haldane's own, from an `http` provider. Callers do not see it. */
  application?: Pick<Outcome, "retrievedIds" | "costUsd">;
}

export interface Completion extends Totals {
  choices: Choice[];
}

export interface ToolCallDelta extends Omit<ChatToolCall, "function"> {
  index?: number;
  function?: Partial<ChatToolCall["function"]>;
}

export interface Delta extends AnswerFields {
  role?: "assistant";
  content?: string | null;
  tool_calls?: ToolCallDelta[];
}

export interface Chunk extends Totals {
  choices: { index: number; delta?: Delta; finish_reason?: string | null }[];
  /** What the provider sent, for a caller of its own protocol. If one chunk of a stream has the list, all do. */
  vendor_events?: VendorEvent[];
  /**
   * A chat provider's chunk that needed no repair: its fields before `choices`, which a stream's chunks share, and its
   * text from there on. The chunk itself may then have only the fields that Haldane reads.
   */
  vendor_json?: { opening: Fields; rest: string };
}

export function completionOf(
  { content, refusal, tool_calls = [], ...more }: Partial<ChatMessage>,
  finishReason: string,
  totals: Totals = {},
): Completion {
  const message: ChatMessage = {
    role: "assistant",
    content: content || (refusal || tool_calls.length > 0 ? null : ""),
    refusal: refusal ?? null,
    ...(tool_calls.length > 0 && { tool_calls }),
    ...Object.fromEntries(Object.entries(more).filter(([, value]) => Object(value).length)),
  };
  return { choices: [{ index: 0, message, finish_reason: finishReason }], ...totals };
}

export function chunkOf(delta: Delta, finishReason: string | null = null): Chunk {
  return { choices: [{ index: 0, delta, finish_reason: finishReason }] };
}

/** A whole answer, in the form of a stream. */
export function chunksOf({ choices, vendor_reply, ...totals }: Completion): Chunk[] {
  const contents = choices.map(({ index = 0, message, ...more }) => ({
    ...more,
    index,
    delta: { ...message, tool_calls: message.tool_calls?.map((call, index) => ({ index, ...call })) },
    finish_reason: null,
  }));
  const ends = choices.map(({ index = 0, finish_reason }) => ({
    index,
    delta: {},
    finish_reason: finish_reason ?? "stop",
  }));
  return [
    { vendor: totals.vendor, vendor_reply, choices: contents },
    { ...totals, choices: ends },
  ];
}

export function usageOf(
  inputTokens?: number,
  outputTokens?: number,
  details: InputDetails = {},
  reasoningTokens?: number,
): ChatUsage {
  const isKnown = inputTokens !== undefined && outputTokens !== undefined;
  return {
    prompt_tokens: inputTokens,
    completion_tokens: outputTokens,
    total_tokens: isKnown ? inputTokens + outputTokens : undefined,
    ...(Object.values(details).some((count) => count !== undefined) && { prompt_tokens_details: details }),
    ...(reasoningTokens !== undefined && {
      completion_tokens_details: { reasoning_tokens: reasoningTokens },
    }),
  };
}

export function toolCallsOf(message: Message): ChatToolCall[] {
  return (message.tool_calls ?? []) as ChatToolCall[];
}

/** A message's content as a list of parts. */
export function partsOf({ content }: Message): Record<string, unknown>[] {
  return typeof content === "string" ? [{ type: "text", text: content }] : (content ?? []);
}

export function isSystem({ role }: Message): boolean {
  return role === "system" || role === "developer";
}

/** The names of the functions that a `tool_choice` forces or allows. */
export function namesChosenBy(choice: ChatRequest["tool_choice"]): string[] {
  if (typeof choice !== "object" || choice === null) return [];
  return [choice.allowed_tools?.tools ?? choice].flat().flatMap((each) => each?.function?.name ?? []);
}
