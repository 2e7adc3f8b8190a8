// OpenAI's requests, taken apart for the vendors that have a protocol of their own.
import {
  type ChatRequest,
  type ChatToolCall,
  type Fields,
  isSystem,
  type Message,
  namesChosenBy,
  partsOf,
} from "../../../core/protocol/chat.ts";
import { untranslatable } from "../../../core/protocol/failure.ts";
import { MOVED_SYSTEM_MESSAGE, type OnAdjusted } from "../../../core/protocol/fit.ts";
import { inputOf } from "../../../core/protocol/long-numbers.ts";
import { inOrder } from "../../../core/protocol/outline.ts";
import { changesMeaning, strictSchemaOf } from "../../../core/protocol/strict-schema.ts";
import { carries, type Turn } from "../../../core/protocol/vendor-request.ts";
import { stretchesOf, type Verbatim } from "./pass-through.ts";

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
  system: (Text | Verbatim)[];
  /** Neighbours of one role are joined, and a tool's result is a user's turn. */
  turns: ({ role: "user" | "assistant"; parts: Part[] } | Verbatim)[];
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

/** The limit includes the thinking, and has to be above its budget. */
export function defaultLimitFor(thinking: unknown): number {
  const budget = Number(Object(thinking).budget_tokens);
  return DEFAULT_MAX_TOKENS + (budget >= DEFAULT_MAX_TOKENS ? budget : 0);
}

export function conversationOf(request: ChatRequest, onAdjusted: OnAdjusted, given?: Turn[]): Conversation {
  const { model, messages, tools, vendor_tools, tool_choice, response_format, ...parameters } = request;
  const { max_tokens, max_completion_tokens, stop, ...others } = parameters;
  const { system, turns } = divided(messages, onAdjusted, given);
  if (response_format?.type === "json_object")
    system.push({ type: "text", text: "Answer with one JSON object and nothing else." });
  if (changesMeaning(response_format?.json_schema?.schema)) onAdjusted("response_format");
  if (tools?.some(({ function: tool }) => tool.strict && changesMeaning(tool.parameters)))
    onAdjusted("tools");

  return {
    system,
    turns,
    maxTokens: Number(max_completion_tokens ?? max_tokens ?? defaultLimitFor(others.thinking)),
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

/** Both vendors take the system prompt apart from the turns. */
function divided(
  messages: Message[],
  onAdjusted: OnAdjusted,
  given?: Turn[],
): Pick<Conversation, "system" | "turns"> {
  const system: Conversation["system"][] = [];
  const turns: Conversation["turns"] = [];
  const stretches = stretchesOf(messages, given);
  for (const stretch of stretches) {
    if (!("turn" in stretch)) {
      if (!isSystem(stretch.message)) addTurn(turns, stretch.message);
      else {
        // In mid-conversation it held from there on. At the top it holds for all.
        if (turns.length > 0) onAdjusted(MOVED_SYSTEM_MESSAGE);
        system.push(systemTextOf(stretch.message));
      }
    } else if (stretch.turn.isTopLevel) system.push([stretch]);
    else turns.push(stretch);
  }
  return { system: system.flat(), turns };
}

function addTurn(turns: Conversation["turns"], message: Message): void {
  const role = message.role === "assistant" ? "assistant" : "user";
  const parts = partsOfTurn(message);
  const lastPart = parts.at(-1);
  if (lastPart && message.cache_control) lastPart.cache = message.cache_control as Cacheable["cache"];
  const last = turns.at(-1);
  if (last && "parts" in last && last.role === role) for (const part of parts) last.parts.push(part);
  else if (lastPart) turns.push({ role, parts });
}

function partsOfTurn(message: Message): Part[] {
  // Both vendors refuse a blank text.
  const withoutBlanks = (content: Content[]): Content[] =>
    content.filter((part) => part.type !== "text" || part.text.trim() !== "");
  if (message.role === "tool") {
    const content = readContent(partsOf(message));
    const cache = content.findLast((part) => part.cache)?.cache;
    const plain = withoutBlanks(content).map((part) => ({ ...part, cache: undefined }));
    const isError = message.is_error === true || undefined;
    return [{ type: "toolResult", id: message.tool_call_id as string, content: plain, isError, cache }];
  }
  return inOrder(message).flatMap((piece): Part[] => {
    if (piece.kind === "text") return withoutBlanks(readContent(piece.parts));
    if (piece.kind === "call") return [toolCallOf(piece.call)];
    return carries("messages", piece.item) ? [{ type: "vendor", block: piece.item.item }] : [];
  });
}

/** One text for a message, unless a mark for the cache divides it. */
function systemTextOf(message: Message): Text[] {
  const texts: Text[] = [];
  for (const part of readContent(partsOf(message))) {
    if (part.type !== "text") throw untranslatable(`A ${message.role} message can hold only text.`);
    if (part.text === "") continue;
    const before = texts.at(-1)?.cache ? undefined : texts.pop();
    texts.push({ ...part, text: before ? `${before.text}\n${part.text}` : part.text });
  }
  const last = texts.at(-1);
  if (last && message.cache_control) last.cache = message.cache_control as Cacheable["cache"];
  return texts;
}

function readContent(parts: Fields[]): Content[] {
  return parts.map((part) => {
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
