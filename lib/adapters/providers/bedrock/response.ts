import type {
  ConverseResponse,
  ConverseStreamOutput,
  ReasoningContentBlockDelta,
  TokenUsage,
} from "@aws-sdk/client-bedrock-runtime";
import {
  type Chunk,
  type Completion,
  chunkOf,
  completionOf,
  type Totals,
  usageOf,
  type VendorItem,
} from "../../../core/protocol/chat.ts";
import { ProviderError } from "../../../core/protocol/failure.ts";
import { argumentsOf } from "../../../core/protocol/long-numbers.ts";
import { StreamedTools } from "../common/streamed-tools.ts";

interface Reasoning {
  text?: string;
  signature?: string;
  redactedContent?: Uint8Array;
}

const FINISH_REASONS: Record<string, string> = {
  max_tokens: "length",
  model_context_window_exceeded: "length",
  tool_use: "tool_calls",
  guardrail_intervened: "content_filter",
  content_filtered: "content_filter",
};

export function completionOfConverse(response: ConverseResponse): Completion {
  const blocks = response.output?.message?.content;
  if (!blocks) throw new ProviderError("malformed", "The provider's answer has no message.");
  const reasonings: Reasoning[] = blocks
    .flatMap(({ reasoningContent }) => reasoningContent ?? [])
    .map(({ reasoningText, redactedContent }) => ({ ...reasoningText, redactedContent }));
  const message = {
    content: blocks.map(({ text = "" }) => text).join(""),
    reasoning_content: reasonings.map(({ text = "" }) => text).join(""),
    vendor_items: reasonings.flatMap(itemsOf),
    tool_calls: blocks
      .flatMap(({ toolUse }) => toolUse ?? [])
      .map(({ toolUseId: id, name = "", input }) => ({
        id,
        type: "function" as const,
        function: { name, arguments: argumentsOf(input) },
      })),
  };
  return completionOf(message, finishReasonOf(response.stopReason), totalsOf(response));
}

/** Gives a function that turns each event of one stream into a chunk. */
export function chunksOfEvents(): (event: ConverseStreamOutput) => Chunk {
  const tools = new StreamedTools();
  let reasoning: Reasoning | undefined;

  function think({ text = "", signature = "", redactedContent }: ReasoningContentBlockDelta): Chunk {
    reasoning = {
      text: (reasoning?.text ?? "") + text,
      signature: (reasoning?.signature ?? "") + signature,
      redactedContent: redactedContent ?? reasoning?.redactedContent,
    };
    return text ? chunkOf({ reasoning_content: text }) : { choices: [] };
  }

  return ({
    messageStart,
    contentBlockStart,
    contentBlockDelta,
    contentBlockStop,
    messageStop,
    metadata,
  }) => {
    if (messageStart) return chunkOf({ role: "assistant", content: "" });
    if (contentBlockStart?.start?.toolUse) {
      const { toolUseId, name } = contentBlockStart.start.toolUse;
      return tools.start(contentBlockStart.contentBlockIndex, toolUseId, name);
    }
    if (contentBlockDelta) {
      const { delta, contentBlockIndex } = contentBlockDelta;
      if (delta?.reasoningContent) return think(delta.reasoningContent);
      return delta?.text
        ? chunkOf({ content: delta.text })
        : tools.append(contentBlockIndex, delta?.toolUse?.input);
    }
    if (contentBlockStop) {
      const vendor_items = itemsOf(reasoning ?? {});
      reasoning = undefined;
      return vendor_items.length > 0
        ? chunkOf({ vendor_items })
        : tools.stop(contentBlockStop.contentBlockIndex);
    }
    if (messageStop) return chunkOf({}, finishReasonOf(messageStop.stopReason));
    return { choices: [], ...totalsOf(metadata ?? {}) };
  };
}

/** As Anthropic writes it. Only a model that signs its reasoning takes it back. */
function itemsOf({ text: thinking = "", signature, redactedContent }: Reasoning): VendorItem[] {
  const data = redactedContent && Buffer.from(redactedContent).toString("base64");
  if (data) return [{ protocol: "messages", item: { type: "redacted_thinking", data } }];
  return signature ? [{ protocol: "messages", item: { type: "thinking", thinking, signature } }] : [];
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
