import { type ChatMessage, type Message, type Origin, type ToolCallDelta, toolCallsOf } from "./chat.ts";

/** Where providers put what they want back with a tool's result: DeepSeek, Gemini, OpenRouter, and the rest. */
const STATE_FIELDS = ["reasoning_content", "extra_content", "reasoning_details", "vendor_items"];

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

/** The message without the thinking and signatures that are meant for its own model alone. */
export function withoutState(message: Message): Message {
  const kept = Object.entries(message).filter(([field]) => !STATE_FIELDS.includes(field));
  const calls = toolCallsOf(message).map(({ id, function: call }) => ({
    id,
    type: "function",
    function: call,
  }));
  return { ...(Object.fromEntries(kept) as Message), ...(calls.length > 0 && { tool_calls: calls }) };
}
