import type Anthropic from "@anthropic-ai/sdk";
import type { Completion } from "../../../../core/protocol/chat.ts";
import { withNumbersRestored } from "../../../../core/protocol/long-numbers.ts";
import { anthropicErrorOf } from "../../http/errors.ts";
import { type Block, type BlockOptions, type BlockSink, Blocks, inputOfCall } from "../common/blocks.ts";
import type { Emit, Envelope, StreamWriter } from "../common/protocol.ts";
import { tokenCountsOf } from "../common/token-counts.ts";

type Stop = Pick<Anthropic.Message, "stop_reason" | "stop_sequence" | "stop_details">;

function optionsOf({ request }: Envelope): BlockOptions {
  return {
    takesSignatures: true,
    showsThinking: (Object(request.thinking).type ?? "disabled") !== "disabled",
  };
}

export function whole(completion: Completion, envelope: Envelope): string {
  const content = Blocks.of(completion, optionsOf(envelope)).map((block) => wholeBlockOf(block, completion));
  const message = { ...messageOf(envelope), content, ...stopOf(completion), usage: usageOf(completion) };
  return withNumbersRestored(JSON.stringify(message satisfies Anthropic.Message));
}

export function stream(envelope: Envelope, emit: Emit): StreamWriter {
  const send = (event: Anthropic.RawMessageStreamEvent): void => emit(event, event.type);
  const blocks = new Blocks(optionsOf(envelope), sinkOf(send));
  send({ type: "message_start", message: messageOf(envelope) });
  return {
    write: (chunk) => blocks.add(chunk),
    flush(completion) {
      blocks.end();
      // Other vendors count the input only at the end, which Anthropic's SDKs take too.
      send({
        type: "message_delta",
        delta: { ...stopOf(completion), container: null },
        usage: usageOf(completion),
      });
    },
    end: () => send({ type: "message_stop" }),
    fail: (fault) => emit(anthropicErrorOf(fault, envelope.requestId), "error"),
  };
}

function messageOf({ requestId: id, model }: Envelope): Anthropic.Message {
  const stop = { stop_reason: null, stop_sequence: null, stop_details: null };
  const usage = usageOf({ choices: [] });
  return {
    id,
    type: "message",
    role: "assistant",
    model,
    content: [],
    ...stop,
    usage,
    container: null,
    diagnostics: null,
  };
}

function stopOf({ choices: [choice], vendor }: Completion): Stop {
  const { refusal, tool_calls } = choice?.message ?? {};
  const stop = { stop_sequence: vendor?.stopSequence ?? null, stop_details: null };
  if (refusal || choice?.finish_reason === "content_filter")
    return {
      ...stop,
      stop_reason: "refusal",
      stop_details: { type: "refusal", category: null, explanation: refusal || null },
    };
  if (choice?.finish_reason === "length") return { ...stop, stop_reason: "max_tokens" };
  // Some chat servers end a turn of tool calls with `stop`.
  if (tool_calls?.length) return { ...stop, stop_reason: "tool_use" };
  return { ...stop, stop_reason: (vendor?.stopReason ?? "end_turn") as Anthropic.StopReason };
}

function usageOf(completion: Completion): Anthropic.Usage {
  const { uncached, cacheRead, cacheWrite, output } = tokenCountsOf(completion);
  return {
    input_tokens: uncached,
    cache_read_input_tokens: cacheRead,
    cache_creation_input_tokens: cacheWrite,
    output_tokens: output,
    cache_creation: null,
    output_tokens_details: null,
    server_tool_use: null,
    service_tier: null,
    inference_geo: null,
    speed: null,
  };
}

/** As a block is before its first delta. */
function emptyBlockOf({ kind, id = "", name = "", item }: Block): Anthropic.ContentBlock {
  if (kind === "redacted") return item as object as Anthropic.ContentBlock;
  if (kind === "thinking") return { type: "thinking", thinking: "", signature: "" };
  // Not `caller`, which clients would hand back to providers that refuse it.
  if (kind === "call") return { type: "tool_use", id, name, input: {} } as Anthropic.ToolUseBlock;
  // Nor `citations: null`, which the AI SDK refuses.
  return { type: "text", text: "" } as Anthropic.TextBlock;
}

function wholeBlockOf(block: Block, completion: Completion): Anthropic.ContentBlock {
  const { kind, text, item } = block;
  const empty = emptyBlockOf(block);
  if (kind === "redacted") return empty;
  if (empty.type === "thinking") return { ...empty, thinking: text, ...item };
  if (empty.type === "text") return { ...empty, text };
  return { ...empty, input: inputOfCall(block, completion) } as Anthropic.ToolUseBlock;
}

function sinkOf(send: (event: Anthropic.RawMessageStreamEvent) => void): BlockSink {
  const grow = ({ index }: Block, delta: Anthropic.RawContentBlockDelta): void =>
    send({ type: "content_block_delta", index, delta });
  return {
    open: (block) =>
      send({ type: "content_block_start", index: block.index, content_block: emptyBlockOf(block) }),
    grow(block, text) {
      if (block.kind === "call") grow(block, { type: "input_json_delta", partial_json: text });
      else if (block.kind === "thinking") grow(block, { type: "thinking_delta", thinking: text });
      else grow(block, { type: "text_delta", text });
    },
    close(block) {
      const signature = block.kind === "thinking" && block.item?.signature;
      if (signature) grow(block, { type: "signature_delta", signature: String(signature) });
      send({ type: "content_block_stop", index: block.index });
    },
  };
}
