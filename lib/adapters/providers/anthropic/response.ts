import type Anthropic from "@anthropic-ai/sdk";
import {
  type ChatUsage,
  type Chunk,
  type Completion,
  chunkOf,
  completionOf,
  type Fields,
  type Slot,
  type Totals,
  usageOf,
  type VendorItem,
} from "../../../core/protocol/chat.ts";
import { errorInsideAnswer, ProviderError } from "../../../core/protocol/failure.ts";
import { argumentsOf, withNumbersMarked } from "../../../core/protocol/long-numbers.ts";
import { outlineIfNeeded } from "../../../core/protocol/outline.ts";
import { parseJson } from "../../../core/util/values.ts";
import { StreamedTools } from "../common/streamed-tools.ts";

type Stop = Partial<Pick<Anthropic.Message, "stop_reason" | "stop_details" | "stop_sequence">>;
type Tokens = Partial<Anthropic.Usage>;
type Failed = { type: "error"; error?: { type?: string } };
export type StreamEvent = Anthropic.RawMessageStreamEvent | Failed;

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

function outlineOf(blocks: { type?: unknown; text?: unknown }[]): Slot[] | undefined {
  return outlineIfNeeded(
    blocks.map(({ type, text }) =>
      type === "text"
        ? { kind: "text", length: String(text ?? "").length }
        : { kind: type === "tool_use" ? "call" : "item" },
    ),
  );
}

export function completionOfMessage(body: Anthropic.Message | Failed, keepsReply: boolean): Completion {
  if (body.type === "error") throw errorOf(body);
  const { content, usage } = body;
  if (!Array.isArray(content)) throw new ProviderError("malformed", "The provider's answer has no content.");
  const texts = content.filter((block) => block.type === "text");
  const message = {
    content: texts.map(({ text }) => text).join(""),
    refusal: refusalOf(body),
    reasoning_content: content.map((block) => (block.type === "thinking" ? block.thinking : "")).join(""),
    vendor_items: content.filter(({ type }) => type !== "text" && type !== "tool_use").map(itemOf),
    vendor_outline: outlineOf(content),
    tool_calls: content
      .filter((block) => block.type === "tool_use")
      .map(({ id, name = "", input }) => ({
        id,
        type: "function" as const,
        function: { name, arguments: argumentsOf(input) },
      })),
  };
  return completionOf(message, finishReasonOf(body), {
    ...totalsOf(body, usage),
    ...(keepsReply && { vendor_reply: { ...body } }),
  });
}

/** Turns each event of one stream into a chunk, and puts together the message that they spell. */
export class MessageReader {
  readonly #tools = new StreamedTools();
  /** By their index. `json` is a tool's input so far. */
  readonly #blocks = new Map<number, { block: Fields; json: string }>();
  readonly #tokens: Fields = {};
  readonly #keepsReply: boolean;
  #opening?: object;
  isOver = false;

  constructor(keepsReply: boolean) {
    this.#keepsReply = keepsReply;
  }

  read(event: StreamEvent): Chunk {
    switch (event.type) {
      case "message_start":
        this.#opening = event.message;
        Object.assign(this.#tokens, event.message?.usage);
        return chunkOf({ role: "assistant", content: "" });
      case "content_block_start": {
        const block = event.content_block;
        this.#blocks.set(event.index, { block: structuredClone({ ...block }), json: "" });
        if (block.type === "tool_use") return this.#tools.start(event.index, block.id, block.name);
        return block.type === "text" && block.text ? chunkOf({ content: block.text }) : { choices: [] };
      }
      case "content_block_delta":
        return this.#grow(event.index, event.delta);
      case "content_block_stop":
        return this.#stop(event.index);
      case "message_delta":
        return this.#end(event);
      case "message_stop":
        this.isOver = true;
        return { choices: [] };
      case "error":
        throw errorOf(event);
      default:
        return { choices: [] };
    }
  }

  #grow(index: number, delta: Anthropic.RawContentBlockDelta): Chunk {
    const open = this.#blocks.get(index) ?? { block: {} as Fields, json: "" };
    const { block } = open;
    if (delta.type === "input_json_delta") {
      open.json += delta.partial_json;
      return this.#tools.append(index, delta.partial_json);
    }
    if (delta.type === "citations_delta") {
      block.citations ??= [];
      (block.citations as unknown[]).push(delta.citation);
      return { choices: [] };
    }
    // Every other delta has the next part of a field of its block, under that field's name.
    const { type, ...parts } = delta as object as Fields;
    for (const [field, part] of Object.entries(parts))
      block[field] = typeof part === "string" ? `${block[field] ?? ""}${part}` : part;
    if (delta.type === "thinking_delta") return chunkOf({ reasoning_content: delta.thinking });
    return typeof parts.text === "string" && parts.text ? chunkOf({ content: parts.text }) : { choices: [] };
  }

  #stop(index: number): Chunk {
    const { block, json } = this.#blocks.get(index) ?? {};
    if (block && json) block.input = parseJson(withNumbersMarked(json)) ?? {};
    if (!block || block.type === "text" || block.type === "tool_use") return this.#tools.stop(index);
    return chunkOf({ vendor_items: [itemOf(block)] });
  }

  #end({ type, delta, usage, ...more }: Anthropic.RawMessageDeltaEvent): Chunk {
    // The counts are cumulative, and one that has not changed may be null.
    for (const [name, count] of Object.entries(usage ?? {})) this.#tokens[name] = count ?? this.#tokens[name];
    const content = [...this.#blocks.values()].map(({ block }) => block);
    const reply = { ...this.#opening, content, ...delta, ...more, usage: this.#tokens };
    return {
      ...chunkOf({ refusal: refusalOf(delta), vendor_outline: outlineOf(content) }, finishReasonOf(delta)),
      ...totalsOf(delta, this.#tokens),
      ...(this.#keepsReply && { vendor_reply: reply }),
    };
  }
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
