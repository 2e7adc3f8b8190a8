import type { Responses } from "openai/resources/responses/responses";
import { Assembly } from "../../../core/protocol/assembly.ts";
import {
  type Chunk,
  type Completion,
  chunkOf,
  completionOf,
  type Slot,
  usageOf,
} from "../../../core/protocol/chat.ts";
import { errorInsideAnswer, ProviderError } from "../../../core/protocol/failure.ts";
import { outlineIfNeeded } from "../../../core/protocol/outline.ts";

type Item = Responses.ResponseOutputItem;
type TextField = "content" | "commentary" | "refusal" | "reasoning_content" | "arguments";

const STATUS_OF_CODE: Record<string, number> = {
  rate_limit_exceeded: 429,
  insufficient_quota: 429,
  context_length_exceeded: 400,
  invalid_prompt: 400,
};

/**
 * Turns the events of one response into chunks. Servers differ in which events they send, so whatever an item holds
 * when it is done, and was not streamed, is sent then. A whole response is a stream with nothing but its end.
 *
 * A message of commentary is no part of the answer's text, unless it leads up to a tool call or is all that is said.
 */
export class ResponseReader {
  /** By the index of an item in the output. */
  readonly #sent = new Map<number, Partial<Record<TextField, number>>>();
  readonly #done = new Map<number, Item>();
  readonly #calls = new Map<number, number>();
  readonly #commentaries = new Set<number>();
  readonly #outline: Slot[] = [];
  readonly #keepsReply: boolean;
  /** Commentary that may yet become the text. */
  #unsaid = "";
  #isStored = false;
  isOver = false;

  constructor(keepsReply: boolean) {
    this.#keepsReply = keepsReply;
  }

  read(event: Responses.ResponseStreamEvent): Chunk[] {
    switch (event.type) {
      case "response.created":
        this.#isStored = Object(event.response).store === true;
        return [
          { ...chunkOf({ role: "assistant", content: "" }), vendor: { responseId: event.response?.id } },
        ];
      case "response.output_item.added":
        return this.#begin(event.output_index, event.item);
      case "response.output_text.delta":
        return this.#grow(event.output_index, this.#fieldOfText(event.output_index), event.delta);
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
    this.isOver = true;
    this.#isStored ||= Object(response).store === true;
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
      // Some servers end a stream with a response that lacks the items that they have streamed.
      ...(this.#keepsReply && {
        vendor_reply: { ...response, output: output?.length ? output : [...this.#done.values()] },
      }),
    };
    const end = chunkOf({ vendor_outline: outlineIfNeeded(this.#outline) }, reason);
    return [...rest, ...this.#sayCommentary(), { ...end, ...totals }];
  }

  #fieldOfText(at: number): TextField {
    return this.#commentaries.has(at) ? "commentary" : "content";
  }

  #sayCommentary(): Chunk[] {
    const content = this.#unsaid;
    this.#unsaid = "";
    return content ? [chunkOf({ content })] : [];
  }

  #begin(at: number, item: Item): Chunk[] {
    if (item.type === "message") {
      if (item.phase === "commentary" && !this.#sent.has(at)) this.#commentaries.add(at);
      return [{ choices: [{ index: 0, delta: {} }], vendor: { messageId: item.id } }];
    }
    if (item.type !== "function_call" || this.#calls.has(at)) return [];
    const index = this.#calls.size;
    this.#calls.set(at, index);
    const call = {
      index,
      id: item.call_id,
      type: "function" as const,
      function: { name: item.name, arguments: "" },
    };
    return [...this.#sayCommentary(), chunkOf({ tool_calls: [call] })];
  }

  #grow(at: number, field: TextField, text: string): Chunk[] {
    if (!text || typeof text !== "string") return [];
    const sent = this.#sent.get(at) ?? {};
    this.#sent.set(at, { ...sent, [field]: (sent[field] ?? 0) + text.length });
    if (field === "commentary") this.#unsaid += text;
    if (field === "content") this.#unsaid = "";
    if (field !== "arguments") return [chunkOf({ [field]: text })];
    return [chunkOf({ tool_calls: [{ index: this.#calls.get(at), function: { arguments: text } }] })];
  }

  #finish(at: number, item: Item): Chunk[] {
    if (this.#done.has(at)) return [];
    this.#done.set(at, item);
    const rest = (field: TextField, texts: string[]): Chunk[] =>
      this.#grow(at, field, texts.join("").slice(this.#sent.get(at)?.[field] ?? 0));
    const keep = (): Chunk[] => {
      this.#outline.push({ kind: "item" });
      return [chunkOf({ vendor_items: [{ protocol: "responses", item: { ...item } }] })];
    };
    switch (item.type) {
      case "function_call":
        this.#outline.push({ kind: "call", fields: { id: item.id, namespace: item.namespace } });
        return [...this.#begin(at, item), ...rest("arguments", [item.arguments])];
      case "message": {
        const texts = item.content.map((part) => (part.type === "output_text" ? part.text : ""));
        const refusals = item.content.map((part) => (part.type === "refusal" ? part.refusal : ""));
        const fields = { id: item.id, phase: item.phase };
        this.#outline.push({ kind: "text", length: texts.join("").length, fields });
        return [
          ...this.#begin(at, item),
          ...rest(this.#fieldOfText(at), texts),
          ...rest("refusal", refusals),
        ];
      }
      case "reasoning": {
        const shown = [item.summary ?? [], item.content ?? []].flat().map(({ text }) => text);
        // Unless the item is encrypted or stored, the provider could not take it back.
        return [
          ...rest("reasoning_content", shown),
          ...(item.encrypted_content || this.#isStored ? keep() : []),
        ];
      }
      default:
        return keep();
    }
  }
}

export function completionOfResponse(response: Responses.Response, keepsReply: boolean): Completion {
  const assembly = new Assembly();
  for (const chunk of new ResponseReader(keepsReply).end(response)) assembly.add(chunk);
  const { choices, ...totals } = assembly.completion;
  return completionOf(assembly.messageAt(), choices[0]?.finish_reason ?? "stop", totals);
}

function errorOf(failed: { code?: string | null; error?: { code?: string } | null }): ProviderError {
  return errorInsideAnswer(failed, STATUS_OF_CODE[failed.error?.code ?? failed.code ?? ""]);
}
