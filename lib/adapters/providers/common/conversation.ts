// OpenAI's requests, taken apart for the vendors that have a protocol of their own.
import {
  type ChatRequest,
  type ChatToolCall,
  isSystem,
  type Message,
  namesChosenBy,
  partsOf,
  toolCallsOf,
} from "../../../core/protocol/chat.ts";
import { untranslatable } from "../../../core/protocol/failure.ts";
import { inputOf } from "../../../core/protocol/long-numbers.ts";
import { strictSchemaOf } from "../../../core/protocol/strict-schema.ts";
import { itemsFor } from "../../../core/protocol/vendor-request.ts";

/** Anthropic's `cache_control`: all up to here is to be cached. */
export interface Cacheable {
  cache?: { type: "ephemeral"; ttl?: "5m" | "1h" };
}

export type Source = { mediaType: string; base64: string } | { url: string } | { fileId: string };

type Text = Cacheable & { type: "text"; text: string };

export type Content = Text | (Cacheable & { type: "image" | "document"; source: Source; name?: string });

export type Part =
  | Content
  | (Cacheable & { type: "toolCall"; id: string; name: string; input: unknown })
  | (Cacheable & { type: "toolResult"; id: string; content: Content[]; isError?: true })
  /** A block of Anthropic's protocol. */
  | (Cacheable & { type: "vendor"; block: Record<string, unknown> });

export interface Conversation {
  system: Text[];
  /** Neighbours of one role are joined, and a tool's result is a user's turn. */
  turns: { role: "user" | "assistant"; parts: Part[] }[];
  maxTokens: number;
  stop?: string[];
  tools?: (Cacheable & { name: string; description?: string; schema: object; strict?: boolean })[];
  toolChoice?: "auto" | "none" | "required" | { name: string };
  outputSchema?: object;
  /** Every parameter that is not read into a field above. */
  others: Record<string, unknown>;
}

/** Both vendors need a limit. This one fits every model that they still serve. */
const DEFAULT_MAX_TOKENS = 4096;

/** Parameters that do not shape an answer, so that a vendor without them loses nothing. */
const BOOKKEEPING = new Set([
  ...["store", "metadata", "user", "safety_identifier", "prompt_cache_key", "prompt_cache_retention"],
]);

/** Frameworks send these whether or not their user asked, and at these values they ask for nothing. */
const NEUTRAL_VALUES: Record<string, unknown> = {
  n: 1,
  frequency_penalty: 0,
  presence_penalty: 0,
  logprobs: false,
  verbosity: "medium",
};

export function asksForNothing(name: string, value: unknown): boolean {
  return NEUTRAL_VALUES[name] === value;
}

export function conversationOf(request: ChatRequest): Conversation {
  const { model, messages, tools, vendor_tools, tool_choice, response_format, ...parameters } = request;
  const { max_tokens, max_completion_tokens, stop, ...others } = parameters;
  const system = messages.filter(isSystem).flatMap(systemTextOf);
  if (response_format?.type === "json_object")
    system.push({ type: "text", text: "Answer with one JSON object and nothing else." });
  // The limit includes the thinking, and has to be above its budget.
  const budget = Number(Object(others.thinking).budget_tokens);
  const defaultLimit = DEFAULT_MAX_TOKENS + (budget >= DEFAULT_MAX_TOKENS ? budget : 0);

  return {
    system,
    turns: turnsOf(messages.filter((message) => !isSystem(message))),
    maxTokens: Number(max_completion_tokens ?? max_tokens ?? defaultLimit),
    stop: typeof stop === "string" ? [stop] : (stop as string[] | undefined),
    tools: toolsOf(request),
    toolChoice: toolChoiceOf(tool_choice),
    outputSchema: strictSchemaOf(response_format?.json_schema?.schema),
    others: Object.fromEntries(
      Object.entries(others).filter(
        ([name, value]) => !BOOKKEEPING.has(name) && !asksForNothing(name, value),
      ),
    ),
  };
}

/** Neither vendor has `allowed_tools`, so they are offered only those. */
function toolsOf({ tools, tool_choice }: ChatRequest): Conversation["tools"] {
  const allowed = Object(tool_choice).allowed_tools && namesChosenBy(tool_choice);
  return tools
    ?.filter((tool) => allowed?.includes(tool.function.name) ?? true)
    .map(({ function: { name, description, parameters, strict }, cache_control }) => {
      const schema = { type: "object", ...parameters };
      const cache = cache_control as Cacheable["cache"];
      return {
        name,
        description,
        schema: strict ? strictSchemaOf(schema) : schema,
        strict: strict ?? undefined,
        cache,
      };
    });
}

function toolChoiceOf(choice: ChatRequest["tool_choice"]): Conversation["toolChoice"] {
  if (choice === undefined) return undefined;
  const read = typeof choice === "string" ? choice : (choice.allowed_tools?.mode ?? choice.function);
  if (read === "auto" || read === "none" || read === "required") return read;
  if (typeof read === "object" && typeof read?.name === "string") return { name: read.name };
  throw untranslatable("This endpoint's provider has no such tool_choice.", "tool_choice");
}

function turnsOf(messages: Message[]): Conversation["turns"] {
  const turns: Conversation["turns"] = [];
  for (const message of messages) {
    const role = message.role === "assistant" ? "assistant" : "user";
    const parts = partsOfTurn(message);
    const lastPart = parts.at(-1);
    if (lastPart && message.cache_control) lastPart.cache = message.cache_control as Cacheable["cache"];
    const last = turns.at(-1);
    if (last?.role === role) last.parts.push(...parts);
    else if (lastPart) turns.push({ role, parts });
  }
  return turns;
}

function partsOfTurn(message: Message): Part[] {
  // Both vendors refuse a blank text.
  const content = readContent(message).filter((part) => part.type !== "text" || part.text.trim() !== "");
  if (message.role === "tool") {
    const cache = readContent(message).findLast((part) => part.cache)?.cache;
    const plain = content.map((part) => ({ ...part, cache: undefined }));
    const isError = message.is_error === true || undefined;
    return [{ type: "toolResult", id: message.tool_call_id as string, content: plain, isError, cache }];
  }
  const blocks = itemsFor("messages", message).map((block) => ({ type: "vendor" as const, block }));
  return [...blocks, ...content, ...toolCallsOf(message).map(toolCallOf)];
}

/** One text for a message, unless a mark for the cache divides it. */
function systemTextOf(message: Message): Text[] {
  const texts: Text[] = [];
  for (const part of readContent(message)) {
    if (part.type !== "text") throw untranslatable(`A ${message.role} message can hold only text.`);
    if (part.text === "") continue;
    const before = texts.at(-1)?.cache ? undefined : texts.pop();
    texts.push({ ...part, text: before ? `${before.text}\n${part.text}` : part.text });
  }
  const last = texts.at(-1);
  if (last && message.cache_control) last.cache = message.cache_control as Cacheable["cache"];
  return texts;
}

function readContent(message: Message): Content[] {
  return partsOf(message).map((part) => {
    const cache = (part.cache_control ?? undefined) as Cacheable["cache"];
    const text = part.type === "refusal" ? part.refusal : part.text;
    if (typeof text === "string") return { type: "text", text, cache };
    const { url } = Object(part.image_url);
    if (typeof url === "string") return { type: "image", source: sourceAt(url), cache };
    const { file_data, file_url, file_id: fileId, filename: name, is_image } = Object(part.file);
    const type = is_image ? "image" : "document";
    if (typeof fileId === "string") return { type, source: { fileId }, name, cache };
    if (typeof file_url === "string") return { type, source: { url: file_url }, name, cache };
    if (typeof file_data !== "string")
      throw untranslatable(`This endpoint's provider takes text, images and documents, and no ${part.type}.`);
    const dataUrl = file_data.startsWith("data:") ? file_data : `data:application/pdf;base64,${file_data}`;
    return { type, source: sourceAt(dataUrl), name, cache };
  });
}

function sourceAt(url: string): Source {
  const [prefix, mediaType] = /^data:([\w/.+-]+);base64,/.exec(url) ?? [];
  return prefix && mediaType ? { mediaType, base64: url.slice(prefix.length) } : { url };
}

function toolCallOf({ id = "", function: call, ...more }: ChatToolCall): Part {
  try {
    const cache = Object(more).cache_control;
    return { type: "toolCall", id, name: call.name, input: inputOf(call.arguments), cache };
  } catch {
    throw untranslatable("The arguments of an earlier tool call are not JSON.");
  }
}

/** Neither vendor can be told not to think by an effort. */
export function effortOf(asked: unknown): unknown {
  return asked === "none" || asked === "minimal" ? "low" : asked;
}
