import type { Responses } from "openai/resources/responses/responses";
import { Assembly } from "../../../core/protocol/assembly.ts";
import {
  type Chunk,
  type Completion,
  chunkOf,
  completionOf,
  type Delta,
  usageOf,
  type VendorItem,
} from "../../../core/protocol/chat.ts";
import { errorInsideAnswer, ProviderError } from "../../../core/protocol/failure.ts";

type Item = Responses.ResponseOutputItem;
type TextField = "content" | "refusal" | "reasoning_content" | "arguments";

const STATUS_OF_CODE: Record<string, number> = {
  rate_limit_exceeded: 429,
  insufficient_quota: 429,
  context_length_exceeded: 400,
  invalid_prompt: 400,
};

const itemOf = (item: object): VendorItem => ({ protocol: "responses", item: { ...item } });

/**
 * Turns the events of one response into chunks. Servers differ in which events they send, so whatever an item holds
 * when it is done, and was not streamed, is sent then. A whole response is a stream with nothing but its end.
 */
export class ResponseReader {
  /** By the index of an item in the output. */
  readonly #sent = new Map<number, Partial<Record<TextField, number>>>();
  readonly #done = new Set<number>();
  readonly #calls = new Map<number, number>();

  read(event: Responses.ResponseStreamEvent): Chunk[] {
    switch (event.type) {
      case "response.created":
        return [
          { ...chunkOf({ role: "assistant", content: "" }), vendor: { responseId: event.response?.id } },
        ];
      case "response.output_item.added":
        return this.#begin(event.output_index, event.item);
      case "response.output_text.delta":
        return this.#grow(event.output_index, "content", event.delta);
      case "response.refusal.delta":
        return this.#grow(event.output_index, "refusal", event.delta);
      case "response.reasoning_summary_text.delta":
      case "response.reasoning_text.delta":
        return this.#grow(event.output_index, "reasoning_content", event.delta);
      case "response.function_call_arguments.delta":
        return this.#calls.has(event.output_index)
          ? this.#grow(event.output_index, "arguments", event.delta)
          : [];
      case "response.output_item.done":
        return this.#finish(event.output_index, event.item);
      case "response.completed":
      case "response.incomplete":
      case "response.failed":
        return this.end(event.response);
      case "error":
        throw errorOf(event);
      default:
        return [];
    }
  }

  end(response: Responses.Response): Chunk[] {
    const { id, status, error, output, incomplete_details, usage, service_tier } = response;
    if (error || status === "failed" || status === "cancelled") throw errorOf(response);
    if (!Array.isArray(output) && this.#done.size === 0)
      throw new ProviderError("malformed", "The provider's answer has no output.");
    const rest = (output ?? []).flatMap((item, index) => this.#finish(index, item));
    const cutBy = incomplete_details?.reason === "content_filter" ? "content_filter" : "length";
    const reason = status === "incomplete" ? cutBy : this.#calls.size > 0 ? "tool_calls" : "stop";
    const tokens =
      usage &&
      usageOf(
        usage.input_tokens,
        usage.output_tokens,
        usage.input_tokens_details,
        usage.output_tokens_details?.reasoning_tokens,
      );
    const totals = {
      usage: tokens && { ...tokens, total_tokens: usage.total_tokens },
      service_tier,
      vendor: { responseId: id },
    };
    return [...rest, { ...chunkOf({}, reason), ...totals }];
  }

  #begin(at: number, item: Item): Chunk[] {
    if (item.type === "message" || item.type === "reasoning")
      return [{ ...chunkOf({}), vendor: { [`${item.type}Id`]: item.id } }];
    if (item.type !== "function_call" || this.#calls.has(at)) return [];
    const index = this.#calls.size;
    this.#calls.set(at, index);
    const call = {
      index,
      id: item.call_id,
      type: "function" as const,
      function: { name: item.name, arguments: "" },
    };
    return [chunkOf({ tool_calls: [call] })];
  }

  #grow(at: number, field: TextField, text: string): Chunk[] {
    if (!text || typeof text !== "string") return [];
    const sent = this.#sent.get(at) ?? {};
    this.#sent.set(at, { ...sent, [field]: (sent[field] ?? 0) + text.length });
    if (field !== "arguments") return [chunkOf({ [field]: text })];
    return [chunkOf({ tool_calls: [{ index: this.#calls.get(at), function: { arguments: text } }] })];
  }

  #finish(at: number, item: Item): Chunk[] {
    if (this.#done.has(at)) return [];
    this.#done.add(at);
    const rest = (field: TextField, texts: string[]): Chunk[] =>
      this.#grow(at, field, texts.join("").slice(this.#sent.get(at)?.[field] ?? 0));
    const whole = (field: keyof Delta, items: object[]): Chunk[] =>
      items.length > 0 ? [chunkOf({ [field]: items.map(itemOf) })] : [];
    switch (item.type) {
      case "function_call":
        return [...this.#begin(at, item), ...rest("arguments", [item.arguments])];
      case "message": {
        const texts = item.content.filter((part) => part.type === "output_text");
        return [
          ...this.#begin(at, item),
          ...rest(
            "content",
            texts.map(({ text }) => text),
          ),
          ...rest(
            "refusal",
            item.content.map((part) => (part.type === "refusal" ? part.refusal : "")),
          ),
          ...whole(
            "vendor_citations",
            texts.flatMap(({ annotations }) => annotations ?? []),
          ),
        ];
      }
      case "reasoning": {
        const shown = [item.summary ?? [], item.content ?? []].flat().map(({ text }) => text);
        // Without its encrypted content the provider could not take the item back.
        return [
          ...rest("reasoning_content", shown),
          ...whole("vendor_items", item.encrypted_content ? [item] : []),
        ];
      }
      default:
        return whole("vendor_items", [item]);
    }
  }
}

export function completionOfResponse(response: Responses.Response): Completion {
  const assembly = new Assembly();
  for (const chunk of new ResponseReader().end(response)) assembly.add(chunk);
  const { choices, ...totals } = assembly.completion;
  return completionOf(assembly.messageAt(), choices[0]?.finish_reason ?? "stop", totals);
}

function errorOf(failed: { code?: string | null; error?: { code?: string } | null }): ProviderError {
  return errorInsideAnswer(failed, STATUS_OF_CODE[failed.error?.code ?? failed.code ?? ""]);
}
