import type { Message } from "../../core/protocol/chat.ts";
import type { ToolCall } from "../../core/protocol/outcome.ts";

/** The parts of a chat completion request that the simulator reads. */
export interface ChatRequest {
  model: string;
  messages: Message[];
  stream?: boolean;
  stream_options?: { include_usage?: boolean };
  temperature?: number;
  tools?: { function: { name: string; parameters?: unknown } }[];
  response_format?: { type: string; json_schema?: { schema?: unknown } };
}

export interface Completion {
  kind: "completion";
  delayMs: number;
  /** The time between two chunks of a stream. */
  chunkMs?: number;
  text: string;
  toolCalls: ToolCall[];
  inputTokens?: number;
  outputTokens?: number;
  /** Drop the connection half way through. */
  cut?: boolean;
}

export interface ErrorAnswer {
  kind: "error";
  delayMs: number;
  status: number;
  message: string;
  code?: string;
  param?: string;
  retryAfterSeconds?: number;
}

export type Answer = Completion | ErrorAnswer | { kind: "hang" };

export function rejection(status: number, code: string, param: string, message: string): ErrorAnswer {
  return { kind: "error", delayMs: 0, status, code, param, message };
}
