import type { Fields, VendorEvent } from "../../../../core/protocol/chat.ts";
import { argumentsOf } from "../../../../core/protocol/long-numbers.ts";
import type { Envelope, Relay } from "../common/protocol.ts";
import { exceptionOf, metadataOf } from "./response.ts";

export const relay: Relay = {
  whole(reply, envelope) {
    const { message } = Object(reply.output);
    const output = {
      ...Object(reply.output),
      message: { ...message, content: message.content.map(marker(envelope)) },
    };
    return withMetrics({ ...reply, output }, envelope);
  },

  stream(envelope) {
    const mark = marker(envelope);
    return {
      pass({ name, data }) {
        if (name === "contentBlockStart")
          return [{ name, data: { ...data, start: mark(Object(data.start)) } }];
        return [{ name, data: name === "metadata" ? withMetrics(data, envelope) : data }];
      },
      isLast: ({ name }) => name === "metadata",
      ending: (completion) => [{ name: "metadata", data: metadataOf(completion, envelope) }],
      failure(fault) {
        const [data, name] = exceptionOf(fault);
        return [{ name, data }];
      },
    };
  },

  eventsOf: ({ output, stopReason, additionalModelResponseFields, ...metadata }) => [
    { name: "messageStart", data: { role: "assistant" } },
    ...(Object(output).message.content as Fields[]).flatMap(eventsOfBlock),
    { name: "messageStop", data: { stopReason, additionalModelResponseFields } },
    { name: "metadata", data: metadata },
  ],
};

/** A call of a tool that Bedrock runs itself is not the caller's to answer. */
function marker({ toolId }: Envelope): (block: Fields) => Fields {
  let calls = 0;
  return (block) => {
    const use = Object(block.toolUse);
    if (!block.toolUse || use.type === "server_tool_use") return block;
    return { ...block, toolUse: { ...use, toolUseId: toolId(use.toolUseId, calls++) } };
  };
}

/** Clients read these without looking whether they are there. */
function withMetrics(fields: Fields, envelope: Envelope): Fields {
  const usage = Object(fields.usage);
  const totalTokens = usage.inputTokens + usage.outputTokens || 0;
  return {
    metrics: { latencyMs: Math.round(envelope.elapsedMs()) },
    ...fields,
    usage: { totalTokens, ...usage },
  };
}

function eventsOfBlock(block: Fields, contentBlockIndex: number): VendorEvent[] {
  const { start, deltas } = takenApart(block);
  return [
    ...(start ? [{ name: "contentBlockStart", data: { contentBlockIndex, start } }] : []),
    ...deltas.map((delta) => ({ name: "contentBlockDelta", data: { contentBlockIndex, delta } })),
    { name: "contentBlockStop", data: { contentBlockIndex } },
  ];
}

function takenApart(block: Fields): { start?: Fields; deltas: Fields[] } {
  if (block.toolUse) {
    const { input, ...toolUse } = Object(block.toolUse);
    return { start: { toolUse }, deltas: [{ toolUse: { input: argumentsOf(input) } }] };
  }
  if (block.toolResult) {
    const { content, ...toolResult } = Object(block.toolResult);
    return { start: { toolResult }, deltas: [{ toolResult: content }] };
  }
  if (block.citationsContent) {
    const { content = [], citations = [] } = Object(block.citationsContent);
    return { deltas: [...content, ...citations.map((citation: unknown) => ({ citation }))] };
  }
  const { reasoningText } = Object(block.reasoningContent);
  if (!reasoningText) return { deltas: [block] };
  return {
    deltas: Object.entries(reasoningText).map(([field, value]) => ({ reasoningContent: { [field]: value } })),
  };
}
