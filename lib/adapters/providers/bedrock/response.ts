// Bytes are in base64 here, as on the wire, whatever the SDK's types say.

import type {
  ContentBlock,
  ContentBlockDelta,
  ConverseResponse,
  ConverseStreamOutput,
  TokenUsage,
} from "@aws-sdk/client-bedrock-runtime";
import {
  type Chunk,
  type Completion,
  chunkOf,
  completionOf,
  type Fields,
  type Slot,
  type Totals,
  usageOf,
} from "../../../core/protocol/chat.ts";
import { thinkingOf } from "../../../core/protocol/converse-reasoning.ts";
import { ProviderError } from "../../../core/protocol/failure.ts";
import { argumentsOf, withNumbersMarked } from "../../../core/protocol/long-numbers.ts";
import { outlineIfNeeded } from "../../../core/protocol/outline.ts";
import { parseJson } from "../../../core/util/values.ts";
import { StreamedTools } from "../common/streamed-tools.ts";

/** One block of a stream, as far as it has come. */
interface Growing {
  start?: Fields;
  text: string;
  citations: unknown[];
  reasoning?: { text: string; signature?: string; redactedContent?: unknown };
  json: string;
}

const FINISH_REASONS: Record<string, string> = {
  max_tokens: "length",
  model_context_window_exceeded: "length",
  tool_use: "tool_calls",
  guardrail_intervened: "content_filter",
  content_filtered: "content_filter",
};

/** The result of a tool that Bedrock runs follows its call in the same answer. No caller is to run that. */
const isCall = ({ toolUse }: ContentBlock): boolean =>
  toolUse !== undefined && toolUse.type !== "server_tool_use";

function textOf({ text, citationsContent }: ContentBlock): string | undefined {
  return text ?? citationsContent?.content?.map((part) => part.text ?? "").join("");
}

function outlineOf(blocks: ContentBlock[]): Slot[] | undefined {
  const slots = blocks.flatMap((block): Slot[] => {
    if (isCall(block)) return [{ kind: "call" }];
    const text = textOf(block);
    if (text !== undefined) return [{ kind: "text", length: text.length }];
    return thinkingOf(block.reasoningContent).map(() => ({ kind: "item" }));
  });
  return outlineIfNeeded(slots);
}

export function completionOfConverse(response: ConverseResponse, keepsReply: boolean): Completion {
  const blocks = response.output?.message?.content;
  if (!blocks) throw new ProviderError("malformed", "The provider's answer has no message.");
  const message = {
    content: blocks.map((block) => textOf(block) ?? "").join(""),
    reasoning_content: blocks.map((block) => block.reasoningContent?.reasoningText?.text ?? "").join(""),
    vendor_items: blocks.flatMap((block) => thinkingOf(block.reasoningContent)),
    vendor_outline: outlineOf(blocks),
    tool_calls: blocks
      .filter(isCall)
      .flatMap(({ toolUse }) => toolUse ?? [])
      .map(({ toolUseId: id, name = "", input }) => ({
        id,
        type: "function" as const,
        function: { name, arguments: argumentsOf(input) },
      })),
  };
  const totals = { ...totalsOf(response), ...(keepsReply && { vendor_reply: { ...response } }) };
  return completionOf(message, finishReasonOf(response.stopReason), totals);
}

/** Turns each event of one stream into a chunk, and puts together the response that they spell. */
export class ConverseReader {
  readonly #tools = new StreamedTools();
  readonly #blocks = new Map<number | undefined, Growing>();
  readonly #keepsReply: boolean;
  #stop?: object;
  #metadata?: object;

  constructor(keepsReply: boolean) {
    this.#keepsReply = keepsReply;
  }

  get isOver(): boolean {
    return this.#stop !== undefined && this.#metadata !== undefined;
  }

  read(event: ConverseStreamOutput): Chunk {
    const {
      contentBlockStart: start,
      contentBlockDelta: part,
      contentBlockStop: end,
      messageStop,
      metadata,
    } = event;
    if (event.messageStart) return chunkOf({ role: "assistant", content: "" });
    if (part) return this.#grow(part.contentBlockIndex, part.delta);
    if (start) {
      const { contentBlockIndex: index, start: block } = start;
      this.#at(index).start = block as object as Fields;
      const { toolUseId, name } = block?.toolUse ?? {};
      return isCall(Object(block)) ? this.#tools.start(index, toolUseId, name) : { choices: [] };
    }
    if (end) {
      const vendor_items = thinkingOf(blockOf(this.#at(end.contentBlockIndex)).reasoningContent);
      return vendor_items.length > 0 ? chunkOf({ vendor_items }) : this.#tools.stop(end.contentBlockIndex);
    }
    if (!messageStop && !metadata) return { choices: [] };
    this.#stop ??= messageStop;
    this.#metadata ??= metadata;
    const content = [...this.#blocks.values()].map(blockOf);
    const reply = { output: { message: { role: "assistant", content } }, ...this.#stop, ...this.#metadata };
    const chunk = messageStop
      ? chunkOf({ vendor_outline: outlineOf(content) }, finishReasonOf(messageStop.stopReason))
      : { choices: [], ...totalsOf(metadata ?? {}) };
    return this.#keepsReply ? { ...chunk, vendor_reply: reply } : chunk;
  }

  #at(index: number | undefined): Growing {
    const block = this.#blocks.get(index) ?? { text: "", citations: [], json: "" };
    this.#blocks.set(index, block);
    return block;
  }

  #grow(index: number | undefined, delta?: ContentBlockDelta): Chunk {
    const block = this.#at(index);
    if (delta?.reasoningContent) {
      const { text = "", signature, redactedContent } = delta.reasoningContent;
      block.reasoning ??= { text: "" };
      block.reasoning.text += text;
      if (signature) block.reasoning.signature = (block.reasoning.signature ?? "") + signature;
      block.reasoning.redactedContent ??= redactedContent;
      return text ? chunkOf({ reasoning_content: text }) : { choices: [] };
    }
    if (delta?.citation) block.citations.push(delta.citation);
    block.text += delta?.text ?? "";
    block.json += delta?.toolUse?.input ?? "";
    return delta?.text ? chunkOf({ content: delta.text }) : this.#tools.append(index, delta?.toolUse?.input);
  }
}

function blockOf({ start, text, citations, reasoning, json }: Growing): ContentBlock {
  if (start?.toolUse) {
    const input = parseJson(withNumbersMarked(json)) ?? {};
    return { toolUse: { ...start.toolUse, input } } as ContentBlock;
  }
  if (reasoning) {
    const { redactedContent, ...reasoningText } = reasoning;
    return { reasoningContent: redactedContent ? { redactedContent } : { reasoningText } } as ContentBlock;
  }
  if (citations.length > 0) return { citationsContent: { content: [{ text }], citations } } as ContentBlock;
  return (start ?? { text }) as object as ContentBlock;
}

function finishReasonOf(stopReason = ""): string {
  if (stopReason.startsWith("malformed_"))
    throw new ProviderError("malformed", `Bedrock reports ${stopReason}.`);
  return FINISH_REASONS[stopReason] ?? "stop";
}

function totalsOf({ usage, serviceTier }: Partial<Pick<ConverseResponse, "usage" | "serviceTier">>): Totals {
  return { usage: usage && usageOfTokens(usage), service_tier: serviceTier?.type };
}

function usageOfTokens(tokens: TokenUsage): Totals["usage"] {
  const { inputTokens, outputTokens, cacheReadInputTokens: read, cacheWriteInputTokens: written } = tokens;
  return usageOf(
    inputTokens === undefined ? undefined : inputTokens + (read ?? 0) + (written ?? 0),
    outputTokens,
    {
      cached_tokens: read,
      cache_write_tokens: written || undefined,
      cache_write_1h_tokens: tokens.cacheDetails?.find(({ ttl }) => ttl === "1h")?.inputTokens,
    },
  );
}
