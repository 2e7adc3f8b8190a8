// What a caller of the Responses or the Messages API asks beyond chat, on its way to a provider of any kind.

import { type ChatRequest, type Message, partsOf, type VendorItem, type VendorProtocol } from "./chat.ts";
import { unsupportedParameter, untranslatable } from "./failure.ts";
import type { OnAdjusted } from "./fit.ts";
import type { WireProtocol } from "./model-rules.ts";

export interface VendorRequest {
  protocol: VendorProtocol;
  /** Parameters that only this protocol has, under its own names. */
  params?: Record<string, unknown>;
  /** Tools other than functions. */
  tools?: Record<string, unknown>[];
}

const NAMES = { responses: "OpenAI's Responses API", messages: "Anthropic's Messages API" };

/** They label a request, or ask for more to be shown or for a saving, and never for another answer. */
const HINTS = ["include", "reasoning", "cache_control", "prompt_cache_options", "metadata"];

export function isThinking({ item }: VendorItem): boolean {
  return item.type === "thinking" || item.type === "redacted_thinking" || item.type === "reasoning";
}

/** Adds, in place, what the provider's protocol can carry, and throws for what it cannot. The bundle's parameters win. */
export function addVendorRequest(
  request: ChatRequest,
  { protocol, params = {}, tools = [] }: VendorRequest,
  to: { protocol: WireProtocol; params?: Record<string, unknown>; isClaude?: boolean },
  onAdjusted: OnAdjusted,
): void {
  const isSame = to.protocol === protocol;
  const needs = `This endpoint's provider is not called with ${NAMES[protocol]}, so it`;
  if (tools.length > 0 && !isSame) throw untranslatable(`${needs} takes only function tools.`, "tools");
  if (tools.length > 0) request.vendor_tools = tools;

  for (const [name, value] of Object.entries(params)) {
    if (to.params && name in to.params) continue;
    if (isSame || (to.protocol === "converse" && to.isClaude && protocol === "messages"))
      request[name] = value;
    else if (name === "thinking") askForThinking(request, Object(value), to.params, onAdjusted);
    else if (HINTS.includes(name)) onAdjusted(name);
    else throw unsupportedParameter(name, needs);
  }
  // Chat refuses these two where there are no tools, and the other protocols do not.
  if (!request.tools && tools.length === 0 && (request.tool_choice ?? "auto") === "auto")
    Object.assign(request, { tool_choice: undefined, parallel_tool_calls: undefined });
  if (to.protocol === "chat") request.messages = asPlainChat(request.messages, onAdjusted);
}

/** Other vendors take an effort, not a budget. */
function askForThinking(
  request: ChatRequest,
  { budget_tokens: budget }: { budget_tokens?: number },
  params: Record<string, unknown> = {},
  onAdjusted: OnAdjusted,
): void {
  if (budget && !("reasoning_effort" in params))
    request.reasoning_effort ??= budget < 4096 ? "low" : budget < 16_384 ? "medium" : "high";
  onAdjusted("thinking");
}

/** Strict chat servers refuse fields that they do not know, and anything but text from a tool. */
function asPlainChat(messages: Message[], onAdjusted: OnAdjusted): Message[] {
  const plain: Message[] = [];
  let attached: Record<string, unknown>[] = [];
  for (const [index, { is_error, phase, ...message }] of messages.entries()) {
    let parts = partsOf(message).map(({ cache_control, ...part }) => {
      if (cache_control) onAdjusted("cache_control");
      if (Object(part.file).file_url)
        throw untranslatable("This endpoint's provider fetches no file by URL.");
      return part;
    });
    if (message.role === "tool") {
      attached.push(...parts.filter(({ type }) => type !== "text"));
      parts = parts.filter(({ type }) => type === "text");
      if (is_error) parts.unshift({ type: "text", text: "Error:" });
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

/** The items of a message that a protocol can carry. Another vendor's thinking is of no use, and is left out. */
export function itemsFor(protocol: VendorProtocol | undefined, message: Message): VendorItem["item"][] {
  return ((message.vendor_items ?? []) as VendorItem[]).flatMap((each) => {
    if (each.protocol === protocol) return [each.item];
    if (isThinking(each)) return [];
    throw untranslatable(`Only ${NAMES[each.protocol]} can carry an item of type ${each.item.type}.`);
  });
}
