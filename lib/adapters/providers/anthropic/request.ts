import type Anthropic from "@anthropic-ai/sdk";
import type { ChatRequest, Fields } from "../../../core/protocol/chat.ts";
import type { OnAdjusted } from "../../../core/protocol/fit.ts";
import type { Turn } from "../../../core/protocol/vendor-request.ts";
import type { Call } from "../common/adapter.ts";
import {
  type Content,
  type Conversation,
  conversationOf,
  defaultLimitFor,
  effortOf,
  type Part,
  type Source,
} from "../common/conversation.ts";
import { bodyFor, type Verbatim } from "../common/pass-through.ts";

/** By OpenAI's name. Anthropic's `auto` uses priority capacity where the account has it. */
const TIERS: Record<string, string> = {
  default: "standard_only",
  flex: "standard_only",
  priority: "auto",
  scale: "auto",
};

export function messagesRequestOf(call: Call): Fields {
  const body = bodyFor(call, translate);
  body.max_tokens ??= defaultLimitFor(body.thinking);
  // The older name of the same setting.
  if (Object(body.output_config).format) body.output_format = undefined;
  return body;
}

/** Parameters without a counterpart go as they are: that is how a bundle sets `thinking` or `top_k`. */
function translate(request: ChatRequest, onAdjusted: OnAdjusted, given?: Turn[]): Fields {
  const {
    system,
    turns,
    maxTokens,
    stop,
    tools = [],
    toolChoice,
    outputSchema,
    others,
  } = conversationOf(request, onAdjusted, given);
  const { parallel_tool_calls, reasoning_effort, service_tier, output_config, ...parameters } = others;
  const outputConfig = {
    ...(output_config as object | undefined),
    ...(reasoning_effort !== undefined && { effort: effortOf(reasoning_effort) }),
    ...(outputSchema && { format: { type: "json_schema", schema: outputSchema } }),
  } as Anthropic.OutputConfig;
  const allTools = [
    ...tools.map(
      ({ schema, cache, ...tool }): Anthropic.Tool => ({
        ...tool,
        input_schema: schema as Anthropic.Tool.InputSchema,
        cache_control: cache,
      }),
    ),
    ...((request.vendor_tools ?? []) as object[] as Anthropic.ToolUnion[]),
  ];
  const hasTools = allTools.length > 0;
  return {
    model: request.model,
    max_tokens: maxTokens,
    system: systemOf(system),
    messages: turns.flatMap((each) =>
      "turn" in each ? verbatimMessagesOf(each) : { role: each.role, content: each.parts.map(blockOf) },
    ),
    stop_sequences: stop,
    tools: hasTools ? allTools : undefined,
    tool_choice: hasTools ? toolChoiceOf(toolChoice, parallel_tool_calls === false) : undefined,
    output_config: Object.keys(outputConfig).length > 0 ? outputConfig : undefined,
    service_tier: (TIERS[service_tier as string] ?? service_tier) as "auto" | undefined,
    ...parameters,
  } satisfies Anthropic.MessageCreateParams;
}

function systemOf(system: Conversation["system"]): Anthropic.MessageCreateParams["system"] {
  const pieces = system.map((each) => {
    if ("turn" in each) return each.turn.items[0]?.content as string | Anthropic.TextBlockParam[];
    return each.cache ? [{ type: "text" as const, text: each.text, cache_control: each.cache }] : each.text;
  });
  if (pieces.every((each) => typeof each === "string")) return pieces.join("\n\n") || undefined;
  return pieces.flatMap((each) =>
    typeof each === "string" ? [{ type: "text" as const, text: each }] : each,
  );
}

function verbatimMessagesOf({ turn, nextId }: Verbatim): Anthropic.MessageParam[] {
  const withId = (block: Fields): Fields => {
    if (block.type === "tool_use") return { ...block, id: nextId() };
    return block.type === "tool_result" ? { ...block, tool_use_id: nextId() } : block;
  };
  return turn.items.map((message) =>
    Array.isArray(message.content) ? { ...message, content: message.content.map(withId) } : message,
  ) as object[] as Anthropic.MessageParam[];
}

function toolChoiceOf(
  choice: Conversation["toolChoice"],
  isSerial: boolean,
): Anthropic.ToolChoice | undefined {
  if (choice === "none") return { type: "none" };
  if (choice === undefined && !isSerial) return undefined;
  const serial = isSerial && { disable_parallel_tool_use: true };
  if (typeof choice === "object") return { type: "tool", name: choice.name, ...serial };
  return { type: choice === "required" ? "any" : "auto", ...serial };
}

function blockOf(part: Part): Anthropic.ContentBlockParam {
  const cache_control = part.cache;
  switch (part.type) {
    case "vendor":
      return part.block as object as Anthropic.ContentBlockParam;
    case "toolCall":
      return { type: "tool_use", id: part.id, name: part.name, input: part.input, cache_control };
    case "toolResult": {
      const texts = part.content.flatMap((each) => (each.type === "text" ? each.text : []));
      const content =
        texts.length === part.content.length ? texts.join("\n") : part.content.map(toContentBlock);
      return { type: "tool_result", tool_use_id: part.id, content, is_error: part.isError, cache_control };
    }
    default:
      return toContentBlock(part);
  }
}

function toContentBlock(
  part: Content,
): Anthropic.TextBlockParam | Anthropic.ImageBlockParam | Anthropic.DocumentBlockParam {
  const cache_control = part.cache;
  if (part.type === "text") return { type: "text", text: part.text, cache_control };
  const source = sourceOf(part.source) as never;
  return part.type === "image"
    ? { type: "image", source, cache_control }
    : { type: "document", source, title: part.name, cache_control };
}

function sourceOf(source: Source): object {
  if ("url" in source) return { type: "url", url: source.url };
  if ("fileId" in source) return { type: "file", file_id: source.fileId };
  if (!source.mediaType.startsWith("text/"))
    return { type: "base64", media_type: source.mediaType, data: source.base64 };
  return { type: "text", media_type: "text/plain", data: Buffer.from(source.base64, "base64").toString() };
}
