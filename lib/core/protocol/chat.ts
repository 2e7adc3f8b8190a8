// OpenAI's chat protocol, which every adapter speaks towards the rest of Haldane.
// Fields that are not named here travel on unchanged.

import type { Outcome } from "./outcome.ts";

/** A message in OpenAI's chat protocol. Fields that Haldane does not read travel on unchanged. */
export interface Message {
  role: string;
  content?: string | Record<string, unknown>[] | null;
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

export interface ChatRequest {
  model: string;
  messages: Message[];
  tools?: { type: "function"; function: ChatTool }[];
  tool_choice?: string | { function?: { name: string } };
  response_format?: { type: string; json_schema?: { name: string; schema: object; strict?: boolean } };
  [parameter: string]: unknown;
}

export interface ChatToolCall {
  id?: string;
  type?: "function";
  function: { name: string; arguments: string };
}

export interface ChatMessage {
  role: "assistant";
  content: string | null;
  refusal?: string | null;
  tool_calls?: ChatToolCall[];
}

export interface ChatUsage {
  prompt_tokens?: number;
  completion_tokens?: number;
  total_tokens?: number;
  prompt_tokens_details?: { cached_tokens?: number } | null;
}

export interface Choice {
  index: number;
  message: ChatMessage;
  finish_reason: string | null;
}

/** What a completion and the chunks of a stream have in common. */
export interface Totals {
  usage?: ChatUsage | null;
  /** Haldane's own, from an `http` provider. Callers do not see it. */
  application?: Pick<Outcome, "retrievedIds" | "costUsd">;
}

export interface Completion extends Totals {
  choices: Choice[];
}

export interface Delta {
  role?: "assistant";
  content?: string | null;
  refusal?: string | null;
  tool_calls?: {
    index?: number;
    id?: string;
    type?: "function";
    function?: Partial<ChatToolCall["function"]>;
  }[];
}

export interface Chunk extends Totals {
  choices: { index: number; delta?: Delta; finish_reason?: string | null }[];
}

export function completionOf(
  { content, refusal, tool_calls = [] }: Partial<ChatMessage>,
  finishReason: string,
  totals: Totals = {},
): Completion {
  const message: ChatMessage = {
    role: "assistant",
    content: content || (refusal || tool_calls.length > 0 ? null : ""),
    refusal: refusal ?? null,
    ...(tool_calls.length > 0 && { tool_calls }),
  };
  return { choices: [{ index: 0, message, finish_reason: finishReason }], ...totals };
}

export function chunkOf(delta: Delta, finishReason: string | null = null): Chunk {
  return { choices: [{ index: 0, delta, finish_reason: finishReason }] };
}

/** A whole answer, in the form of a stream. */
export function chunksOf({ choices, ...totals }: Completion): Chunk[] {
  const contents = choices.map(({ index, message }) => ({
    index,
    delta: { ...message, tool_calls: message.tool_calls?.map((call, index) => ({ index, ...call })) },
    finish_reason: null,
  }));
  const ends = choices.map(({ index, finish_reason }) => ({
    index,
    delta: {},
    finish_reason: finish_reason ?? "stop",
  }));
  return [{ choices: contents }, { ...totals, choices: ends }];
}

export function usageOf(inputTokens?: number, outputTokens?: number, cachedTokens?: number): ChatUsage {
  const isKnown = inputTokens !== undefined && outputTokens !== undefined;
  return {
    prompt_tokens: inputTokens,
    completion_tokens: outputTokens,
    total_tokens: isKnown ? inputTokens + outputTokens : undefined,
    ...(cachedTokens !== undefined && { prompt_tokens_details: { cached_tokens: cachedTokens } }),
  };
}
