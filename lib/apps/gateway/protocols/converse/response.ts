import type { Completion, Fields } from "../../../../core/protocol/chat.ts";
import { reasoningContentOf } from "../../../../core/protocol/converse-reasoning.ts";
import { withNumbersRestored } from "../../../../core/protocol/long-numbers.ts";
import { bedrockErrorOf, type Fault } from "../../http/errors.ts";
import { type Block, type BlockOptions, type BlockSink, Blocks, inputOfCall } from "../common/blocks.ts";
import type { Emit, Envelope, StreamWriter } from "../common/protocol.ts";
import { tokenCountsOf } from "../common/token-counts.ts";

/** Clients hand reasoning back, and Claude refuses what it did not sign. */
const OPTIONS: BlockOptions = { takesSignatures: true, showsThinking: false };

export function whole(completion: Completion, envelope: Envelope): string {
  const content = Blocks.of(completion, OPTIONS).map((block) => contentBlockOf(block, completion));
  const output = { message: { role: "assistant", content } };
  return withNumbersRestored(
    JSON.stringify({ output, stopReason: stopReasonOf(completion), ...metadataOf(completion, envelope) }),
  );
}

export function stream(envelope: Envelope, emit: Emit): StreamWriter {
  const blocks = new Blocks(OPTIONS, sinkOf(emit));
  emit({ role: "assistant" }, "messageStart");
  return {
    write: (chunk) => blocks.add(chunk),
    flush(completion) {
      blocks.end();
      emit({ stopReason: stopReasonOf(completion) }, "messageStop");
    },
    end: (completion) => emit(metadataOf(completion, envelope), "metadata"),
    fail: (fault) => emit(...exceptionOf(fault)),
  };
}

/** A stream has only a few of Bedrock's exceptions. */
export function exceptionOf(fault: Fault): [Fields, string] {
  const name = fault.status === 429 ? "throttling" : fault.status < 500 ? "validation" : "modelStreamError";
  const { __type, ...error } = bedrockErrorOf(fault);
  return [error, `${name}Exception`];
}

export function metadataOf(completion: Completion, { elapsedMs }: Envelope): Fields {
  const { input, uncached, cacheRead, cacheWrite, output } = tokenCountsOf(completion);
  return {
    usage: {
      inputTokens: uncached,
      outputTokens: output,
      totalTokens: input + output,
      cacheReadInputTokens: cacheRead,
      cacheWriteInputTokens: cacheWrite,
    },
    metrics: { latencyMs: Math.round(elapsedMs()) },
  };
}

function stopReasonOf({ choices: [choice], vendor }: Completion): string {
  const { refusal, tool_calls } = choice?.message ?? {};
  if (refusal || choice?.finish_reason === "content_filter") return "content_filtered";
  if (choice?.finish_reason === "length") return "max_tokens";
  if (tool_calls?.length) return "tool_use";
  return vendor?.stopReason === "stop_sequence" ? "stop_sequence" : "end_turn";
}

function contentBlockOf(block: Block, completion: Completion): Fields {
  const { kind, id: toolUseId, name, text, item } = block;
  if (item) return { reasoningContent: reasoningContentOf(item) };
  return kind === "call" ? { toolUse: { toolUseId, name, input: inputOfCall(block, completion) } } : { text };
}

function sinkOf(emit: Emit): BlockSink {
  const grow = ({ index }: Block, delta: Fields): void =>
    emit({ contentBlockIndex: index, delta }, "contentBlockDelta");
  return {
    open({ kind, index, id: toolUseId, name }) {
      if (kind === "call")
        emit({ contentBlockIndex: index, start: { toolUse: { toolUseId, name } } }, "contentBlockStart");
    },
    grow(block, text) {
      if (block.kind === "call") grow(block, { toolUse: { input: text } });
      else grow(block, block.kind === "thinking" ? { reasoningContent: { text } } : { text });
    },
    close(block) {
      const { signature, data: redactedContent } = block.item ?? {};
      if (block.item) grow(block, { reasoningContent: signature ? { signature } : { redactedContent } });
      emit({ contentBlockIndex: block.index }, "contentBlockStop");
    },
  };
}
