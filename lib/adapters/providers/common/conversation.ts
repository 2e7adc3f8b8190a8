// OpenAI's requests, taken apart for the vendors that have a protocol of their own.
import type { ChatRequest, ChatToolCall, Message } from "../../../core/protocol/chat.ts";
import { ProviderError } from "../../../core/protocol/failure.ts";

export type Part =
  | { type: "text"; text: string }
  | { type: "imageData"; mediaType: string; base64: string }
  | { type: "imageUrl"; url: string }
  | { type: "toolCall"; id?: string; name: string; input: unknown }
  | { type: "toolResult"; id?: string; text: string };

export interface Conversation {
  system: string[];
  /** Neighbours of one role are joined, and a tool's result is a user's turn. */
  turns: { role: "user" | "assistant"; parts: Part[] }[];
  maxTokens: number;
  stop?: string[];
  toolChoice?: "auto" | "none" | "required" | { name: string };
  outputSchema?: object;
  /** Every parameter that is not read into a field above. */
  others: Record<string, unknown>;
}

/** Both vendors need a limit. This one fits every model that they still serve. */
const DEFAULT_MAX_TOKENS = 4096;

/** Parameters that do not shape an answer, so that a vendor without them loses nothing. */
const BOOKKEEPING = new Set(["store", "metadata", "user", "safety_identifier", "prompt_cache_key"]);

/** Frameworks send these whether or not their user asked, and at these values they ask for nothing. */
const NEUTRAL_VALUES: Record<string, unknown> = {
  n: 1,
  frequency_penalty: 0,
  presence_penalty: 0,
  logprobs: false,
};

export function conversationOf(request: ChatRequest): Conversation {
  const { model, messages, tools, tool_choice, response_format, ...parameters } = request;
  const { max_tokens, max_completion_tokens, stop, ...others } = parameters;
  const system: string[] = [];
  const turns: Conversation["turns"] = [];
  for (const message of messages) {
    if (message.role === "system" || message.role === "developer") {
      system.push(textOf(message));
      continue;
    }
    const role = message.role === "assistant" ? "assistant" : "user";
    const parts = partsOf(message);
    const last = turns.at(-1);
    if (last?.role === role) last.parts.push(...parts);
    else if (parts.length > 0) turns.push({ role, parts });
  }
  if (response_format?.type === "json_object") system.push("Answer with one JSON object and nothing else.");

  return {
    system: system.filter((text) => text !== ""),
    turns,
    maxTokens: Number(max_completion_tokens ?? max_tokens ?? DEFAULT_MAX_TOKENS),
    stop: typeof stop === "string" ? [stop] : (stop as string[] | undefined),
    toolChoice: (typeof tool_choice === "object" ? tool_choice.function : tool_choice) as never,
    outputSchema: response_format?.json_schema?.schema,
    others: Object.fromEntries(
      Object.entries(others).filter(
        ([name, value]) => !BOOKKEEPING.has(name) && NEUTRAL_VALUES[name] !== value,
      ),
    ),
  };
}

export function untranslatable(message: string, param = "messages"): ProviderError {
  return new ProviderError("caller", message, { code: "unsupported_content", param });
}

function partsOf(message: Message): Part[] {
  if (message.role === "tool") {
    return [{ type: "toolResult", id: message.tool_call_id as string, text: textOf(message) }];
  }
  const calls = (message.tool_calls ?? []) as ChatToolCall[];
  return [...contentOf(message), ...calls.map(toolCallOf)];
}

function textOf(message: Message): string {
  const texts = contentOf(message).map((part) => {
    if (part.type !== "text") throw untranslatable(`A ${message.role} message can hold only text.`);
    return part.text;
  });
  return texts.join("\n");
}

function contentOf({ content }: Message): Part[] {
  const parts: Part[] =
    typeof content === "string" ? [{ type: "text", text: content }] : (content ?? []).map(partOf);
  // Both vendors refuse an empty text.
  return parts.filter((part) => part.type !== "text" || part.text !== "");
}

function partOf(part: Record<string, unknown>): Part {
  const text = part.type === "refusal" ? part.refusal : part.text;
  if (typeof text === "string") return { type: "text", text };
  const { url } = Object(part.image_url);
  if (typeof url !== "string") throw untranslatable("This endpoint's provider takes only text and images.");
  const [prefix, mediaType] = /^data:([\w/.+-]+);base64,/.exec(url) ?? [];
  if (!prefix || !mediaType) return { type: "imageUrl", url };
  return { type: "imageData", mediaType, base64: url.slice(prefix.length) };
}

function toolCallOf({ id, function: call }: ChatToolCall): Part {
  try {
    return { type: "toolCall", id, name: call.name, input: JSON.parse(call.arguments || "{}") };
  } catch {
    throw untranslatable("The arguments of an earlier tool call are not JSON.");
  }
}
