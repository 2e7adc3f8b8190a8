import type Anthropic from "@anthropic-ai/sdk";
import {
  type ChatUsage,
  type Chunk,
  type Completion,
  chunkOf,
  completionOf,
  type Totals,
  usageOf,
  type VendorItem,
} from "../../../core/protocol/chat.ts";
import { errorInsideAnswer, ProviderError } from "../../../core/protocol/failure.ts";
import { argumentsOf, inputOf } from "../../../core/protocol/long-numbers.ts";
import { StreamedTools } from "../common/streamed-tools.ts";

type Stop = Partial<Pick<Anthropic.Message, "stop_reason" | "stop_details" | "stop_sequence">>;
type Tokens = Partial<Anthropic.Usage>;
type Failed = { type: "error"; error?: { type?: string } };

const FINISH_REASONS: Record<string, string> = {
  max_tokens: "length",
  model_context_window_exceeded: "length",
  tool_use: "tool_calls",
  refusal: "content_filter",
};

const STATUS_OF_ERROR: Record<string, number> = {
  invalid_request_error: 400,
  rate_limit_error: 429,
  overloaded_error: 529,
};

const itemOf = (item: object): VendorItem => ({ protocol: "messages", item: { ...item } });

export function completionOfMessage(body: Anthropic.Message | Failed): Completion {
  if (body.type === "error") throw errorOf(body);
  const { content, usage } = body;
  if (!Array.isArray(content)) throw new ProviderError("malformed", "The provider's answer has no content.");
  const texts = content.filter((block) => block.type === "text");
  const message = {
    content: texts.map(({ text }) => text).join(""),
    refusal: refusalOf(body),
    reasoning_content: content.map((block) => (block.type === "thinking" ? block.thinking : "")).join(""),
    vendor_items: content.filter(({ type }) => type !== "text" && type !== "tool_use").map(itemOf),
    vendor_citations: texts.flatMap(({ citations }) => citations ?? []).map(itemOf),
    tool_calls: content
      .filter((block) => block.type === "tool_use")
      .map(({ id, name = "", input }) => ({
        id,
        type: "function" as const,
        function: { name, arguments: argumentsOf(input) },
      })),
  };
  return completionOf(message, finishReasonOf(body), totalsOf(body, usage));
}

/** Gives a function that turns each event of one stream into a chunk. */
export function chunksOfEvents(): (event: Anthropic.RawMessageStreamEvent | Failed) => Chunk {
  const tools = new StreamedTools();
  /** Blocks that chat has no word for. Each goes on when it is whole. */
  const open = new Map<number, { block: Record<string, unknown>; json: string }>();
  const tokens: Record<string, unknown> = {};

  function grow(index: number, delta: Anthropic.RawContentBlockDelta): Chunk {
    const held = open.get(index);
    switch (delta.type) {
      case "citations_delta":
        return chunkOf({ vendor_citations: [itemOf(delta.citation)] });
      case "signature_delta":
        if (held) held.block.signature = `${held.block.signature ?? ""}${delta.signature}`;
        return { choices: [] };
      case "thinking_delta":
        if (held) held.block.thinking = `${held.block.thinking ?? ""}${delta.thinking}`;
        return chunkOf({ reasoning_content: delta.thinking });
      default: {
        const { text, partial_json = "" } = delta as { text?: string; partial_json?: string };
        if (held) held.json += partial_json;
        return text ? chunkOf({ content: text }) : tools.append(index, partial_json);
      }
    }
  }

  return (event) => {
    switch (event.type) {
      case "message_start":
        Object.assign(tokens, event.message?.usage);
        return chunkOf({ role: "assistant", content: "" });
      case "content_block_start": {
        const block = event.content_block;
        if (block.type === "tool_use") return tools.start(event.index, block.id, block.name);
        if (block.type === "text") return block.text ? chunkOf({ content: block.text }) : { choices: [] };
        open.set(event.index, { block: { ...block }, json: "" });
        return { choices: [] };
      }
      case "content_block_delta":
        return grow(event.index, event.delta);
      case "content_block_stop": {
        const { block, json } = open.get(event.index) ?? {};
        if (!block) return tools.stop(event.index);
        return chunkOf({ vendor_items: [itemOf(json ? { ...block, input: inputOf(json) } : block)] });
      }
      case "message_delta": {
        // The counts are cumulative, and one that has not changed may be null.
        for (const [name, count] of Object.entries(event.usage ?? {})) tokens[name] = count ?? tokens[name];
        const end = chunkOf({ refusal: refusalOf(event.delta) }, finishReasonOf(event.delta));
        return { ...end, ...totalsOf(event.delta, tokens) };
      }
      case "error":
        throw errorOf(event);
      default:
        return { choices: [] };
    }
  };
}

function errorOf(failed: Failed): ProviderError {
  return errorInsideAnswer(failed, STATUS_OF_ERROR[failed.error?.type ?? ""]);
}

function finishReasonOf({ stop_reason }: Stop): string {
  return FINISH_REASONS[stop_reason ?? ""] ?? "stop";
}

function refusalOf({ stop_reason, stop_details }: Stop): string | undefined {
  return stop_reason === "refusal"
    ? (stop_details?.explanation ?? "The model refused this request.")
    : undefined;
}

function totalsOf({ stop_reason, stop_sequence }: Stop, tokens?: Tokens): Totals {
  return {
    usage: tokens && usageOfTokens(tokens),
    ...(tokens?.service_tier && { service_tier: tokens.service_tier.replace("standard", "default") }),
    vendor: { stopReason: stop_reason ?? undefined, stopSequence: stop_sequence },
  };
}

/** Anthropic counts what it read from its cache, and wrote to it, apart from the rest of the input. */
function usageOfTokens(tokens: Tokens): ChatUsage {
  const { input_tokens, cache_read_input_tokens: read, cache_creation_input_tokens: written } = tokens;
  return usageOf(
    typeof input_tokens === "number" ? input_tokens + (read ?? 0) + (written ?? 0) : undefined,
    tokens.output_tokens ?? undefined,
    {
      cached_tokens: read ?? undefined,
      cache_write_tokens: written || undefined,
      cache_write_1h_tokens: tokens.cache_creation?.ephemeral_1h_input_tokens || undefined,
    },
    tokens.output_tokens_details?.thinking_tokens,
  );
}
