// What a caller asks beyond the neutral form, on its way to a provider of its own protocol or of another.

import {
  type ChatRequest,
  type Fields,
  type Message,
  partsOf,
  toolCallsOf,
  type VendorItem,
  type VendorProtocol,
} from "./chat.ts";
import { unsupportedParameter, untranslatable } from "./failure.ts";
import type { OnAdjusted } from "./fit.ts";
import type { WireProtocol } from "./model-rules.ts";

/** A stretch of a conversation as its caller wrote it. The messages that were read from it name it in `vendor_turn`. */
export interface Turn {
  /** Whole messages or items. For a top-level field such as `system`, one with the field's value as its `content`. */
  items: Fields[];
  isTopLevel?: boolean;
  /** How many messages were read from it. */
  span: number;
  /** The path of a block in it that no other protocol can carry. */
  untranslatable?: string;
}

export interface VendorRequest {
  protocol: VendorProtocol;
  /** Parameters that the neutral form has no word for. One inside another has a name like `output_config.x`. */
  params?: Fields;
  /** Tools other than functions. */
  tools?: Fields[];
  /** The request as it came, less its conversation and the fields that are meant for Haldane. */
  body?: Fields;
  turns?: Turn[];
  /** The values of `anthropic-beta`. */
  betas?: string[];
  /** Fields of its blocks and tools that another protocol goes without. */
  untranslated?: string[];
}

export interface Destination {
  protocol: WireProtocol;
  /** The bundle's, which win. */
  params?: Fields;
  isClaude?: boolean;
}

const NAMES: Record<VendorProtocol, string> = {
  chat: "chat completions",
  responses: "OpenAI's Responses API",
  messages: "Anthropic's Messages API",
  converse: "Bedrock's Converse API",
};

/** They label a request, or ask for more to be shown or for a saving, and never for another answer. */
const HINTS = [
  ...["include", "reasoning", "cache_control", "prompt_cache_options", "metadata", "stream_options"],
  ...["context_management", "diagnostics", "output_config.task_budget", "top_logprobs"],
  ...["requestMetadata", "performanceConfig", "additionalModelResponseFieldPaths"],
];

/** Claude takes these in both of its protocols. */
const FOR_CLAUDE = ["thinking", "cache_control"];

/** The models' rules read these. */
const ABOUT_REASONING = ["thinking", "reasoning"];

export function isThinking({ item }: VendorItem): boolean {
  return item.type === "thinking" || item.type === "redacted_thinking" || item.type === "reasoning";
}

/** Whether the caller's protocol is the provider's. An application is sent its request in chat's. */
export function isPassedThrough(vendor: VendorRequest | undefined, to: WireProtocol): boolean {
  return (vendor?.protocol ?? "chat") === (to === "http" ? "chat" : to);
}

/** For a provider of the caller's protocol, in place. Unless that is chat, the adapter adds the rest from `body`. */
export function addOwnParams(request: ChatRequest, vendor: VendorRequest, to: Destination): void {
  const { protocol, params = {}, tools = [] } = vendor;
  if (tools.length > 0) request.vendor_tools = tools;
  for (const [name, value] of Object.entries(params)) {
    if (to.params && Object.hasOwn(to.params, name)) continue;
    if (protocol === "chat" || ABOUT_REASONING.includes(name) || name === "store") request[name] ??= value;
  }
}

/** For a provider of another protocol, in place. What that cannot carry is named to `onAdjusted`, or thrown for. */
export function translateParams(
  request: ChatRequest,
  { protocol, params = {}, tools = [], betas = [], untranslated = [] }: VendorRequest,
  to: Destination,
  onAdjusted: OnAdjusted,
): void {
  const needs = `This endpoint's provider is not called with ${NAMES[protocol]}, so it`;
  if (tools.length > 0) throw untranslatable(`${needs} takes only function tools.`, "tools");
  const isClaude = to.protocol === "messages" || (to.protocol === "converse" && to.isClaude);
  for (const [name, value] of Object.entries(params)) {
    if (to.params && Object.hasOwn(to.params, name)) continue;
    if (isClaude && FOR_CLAUDE.includes(name)) request[name] = value;
    else if (name === "thinking") askForThinking(request, Object(value), to.params, onAdjusted);
    else if (HINTS.includes(name)) onAdjusted(name);
    else throw unsupportedParameter(name, needs);
  }
  if (betas.length > 0) onAdjusted("anthropic-beta");
  for (const name of untranslated) onAdjusted(name);
  // Chat refuses these two where there are no tools, and the other protocols do not.
  if (!request.tools && (request.tool_choice ?? "auto") === "auto")
    Object.assign(request, { tool_choice: undefined, parallel_tool_calls: undefined });
}

/** Other vendors take an effort, not a budget. */
function askForThinking(
  request: ChatRequest,
  { budget_tokens: budget }: { budget_tokens?: number },
  params: Fields = {},
  onAdjusted: OnAdjusted,
): void {
  if (budget && !("reasoning_effort" in params))
    request.reasoning_effort ??= budget < 4096 ? "low" : budget < 16_384 ? "medium" : "high";
  onAdjusted("thinking");
}

/** The messages for a provider of another protocol than the caller's. Throws for one that only its own can carry. */
export function translateMessages(
  messages: Message[],
  { protocol = "chat", turns }: Partial<VendorRequest> = {},
  to: WireProtocol,
  onAdjusted: OnAdjusted,
): Message[] {
  const translated = messages.map(({ vendor_turn, ...rest }) => {
    const message = rest as Message;
    const path = turns?.[vendor_turn ?? -1]?.untranslatable;
    if (path)
      throw untranslatable(
        `Only ${NAMES[protocol]} can carry ${path}.`,
        protocol === "converse" ? path : `${path}.type`,
      );
    const isOnlyInChat =
      message.role === "function" ||
      message.function_call ||
      toolCallsOf(message).some(({ type }) => type === "custom");
    if (isOnlyInChat)
      throw untranslatable(`Only ${NAMES.chat} can carry the calls of functions and of custom tools.`);
    if (message.name && message.role !== "tool") onAdjusted("messages.name");
    return to === "chat" || to === "responses" ? withErrorInWords(message, onAdjusted) : message;
  });
  // A turn may have held nothing but reasoning, which is of no use to another vendor.
  const kept = translated.filter(
    ({ content, tool_calls, refusal }) => content !== null || tool_calls || refusal,
  );
  return to === "chat" ? asPlainChat(kept, onAdjusted) : kept;
}

/** OpenAI's protocols have no flag for a tool that failed. */
function withErrorInWords({ is_error, ...rest }: Message, onAdjusted: OnAdjusted): Message {
  const message = rest as Message;
  if (!is_error) return message;
  onAdjusted("is_error");
  return { ...message, content: [{ type: "text", text: "Error:" }, ...partsOf(message)] };
}

/** Strict chat servers refuse fields that they do not know, and anything but text from a tool. */
function asPlainChat(messages: Message[], onAdjusted: OnAdjusted): Message[] {
  const plain: Message[] = [];
  let attached: Fields[] = [];
  for (const [index, { phase, cache_control, ...rest }] of messages.entries()) {
    const message = rest as Message;
    if (phase) onAdjusted("phase");
    if (cache_control) onAdjusted("cache_control");
    let parts = partsOf(message).map(({ cache_control, ...part }) => {
      if (cache_control) onAdjusted("cache_control");
      if (Object(part.file).file_url)
        throw untranslatable("This endpoint's provider fetches no file by URL.");
      return part;
    });
    if (message.role === "tool") {
      for (const part of parts) if (part.type !== "text") attached.push(part);
      parts = parts.filter(({ type }) => type === "text");
    }
    const isText = parts.every(({ type }) => type === "text");
    const content = isText ? parts.map(({ text }) => text).join("\n") : parts;
    plain.push({ ...message, content: message.content === null ? null : content });
    if (attached.length === 0 || messages[index + 1]?.role === "tool") continue;
    plain.push({ role: "user", content: attached });
    attached = [];
  }
  return plain;
}

/** Whether a protocol can carry an item. Another vendor's thinking is of no use, and is left out. */
export function carries(protocol: VendorProtocol, each: VendorItem): boolean {
  if (each.protocol === protocol || isThinking(each)) return each.protocol === protocol;
  throw untranslatable(`Only ${NAMES[each.protocol]} can carry an item of type ${each.item.type}.`);
}
