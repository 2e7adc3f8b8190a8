import { type Completion, type Message, type Origin, type ToolCallDelta, toolCallsOf } from "./chat.ts";

/** Where providers put what they want back with a tool's result: DeepSeek, Gemini, OpenRouter, and the rest. */
const STATE_FIELDS = [
  "reasoning_content",
  "extra_content",
  "reasoning_details",
  "vendor_items",
  "vendor_outline",
];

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

/** Tells each tool call of an answer, in place, which model made it and what that wants back. */
export function addOrigins(model: string, { choices }: Completion): void {
  for (const { message } of choices) {
    for (const [position, call] of message.tool_calls?.entries() ?? [])
      call.origin = {
        model,
        message: position === 0 ? stateOfMessage(message) : undefined,
        call: stateOfCall(call),
      };
  }
}

export function withoutOrigins({ vendor_turn, ...message }: Message): Message {
  if (!message.tool_calls) return message as Message;
  return {
    ...(message as Message),
    tool_calls: toolCallsOf(message as Message).map(({ origin, ...call }) => call),
  };
}

/** The message without the thinking and signatures that are meant for its own model alone. */
export function withoutState(message: Message): Message {
  const kept = Object.entries(message).filter(
    ([field]) => !STATE_FIELDS.includes(field) && field !== "vendor_turn",
  );
  const calls = toolCallsOf(message).map(({ id, type = "function", function: call }) => ({
    id,
    type,
    function: call,
  }));
  return { ...(Object.fromEntries(kept) as Message), ...(calls.length > 0 && { tool_calls: calls }) };
}
