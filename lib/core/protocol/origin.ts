import { type ChatMessage, type Message, type Origin, type ToolCallDelta, toolCallsOf } from "./chat.ts";

/** Where providers put what they want back with a tool's result: DeepSeek, Gemini, OpenRouter, and the rest. */
export const STATE_FIELDS = ["reasoning_content", "extra_content", "reasoning_details", "vendor_items"];

const CALL_FIELDS = ["index", "id", "type", "function", "origin", "cache_control"];

function unlessEmpty(entries: [string, unknown][]): Record<string, unknown> | undefined {
  const set = entries.filter(([, value]) => value !== null && value !== undefined);
  return set.length > 0 ? Object.fromEntries(set) : undefined;
}

export function stateOfMessage(message: object): Origin["message"] {
  return unlessEmpty(Object.entries(message).filter(([field]) => STATE_FIELDS.includes(field)));
}

export function stateOfCall(call: ToolCallDelta): Origin["call"] {
  return unlessEmpty(Object.entries(call).filter(([field]) => !CALL_FIELDS.includes(field)));
}

export function originOf(model: string, message: ChatMessage, call: ToolCallDelta, position: number): Origin {
  return { model, message: position === 0 ? stateOfMessage(message) : undefined, call: stateOfCall(call) };
}

export function withoutOrigins(message: Message): Message {
  if (!message.tool_calls) return message;
  return { ...message, tool_calls: toolCallsOf(message).map(({ origin, ...call }) => call) };
}
