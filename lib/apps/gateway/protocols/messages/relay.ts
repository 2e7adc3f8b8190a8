import type { Fields, VendorEvent } from "../../../../core/protocol/chat.ts";
import { argumentsOf } from "../../../../core/protocol/long-numbers.ts";
import { anthropicErrorOf } from "../../http/errors.ts";
import type { Envelope, Relay } from "../common/protocol.ts";

export const relay: Relay = {
  whole: (reply, envelope) => relabelled(reply, envelope, marker(envelope)),

  stream(envelope) {
    const mark = marker(envelope);
    return {
      pass(given) {
        const { name, data } = given;
        if (name === "message_start")
          return [event(name, { ...data, message: relabelled(Object(data.message), envelope, mark) })];
        if (name !== "content_block_start") return [given];
        // Clients add the deltas to these, and a compatible server may leave them out.
        const block = Object(data.content_block);
        if (block.type === "tool_use")
          return [event(name, { ...data, content_block: mark({ input: {}, ...block }) })];
        return [
          block.type === "text" ? event(name, { ...data, content_block: { text: "", ...block } }) : given,
        ];
      },
      isLast: ({ name }) => name === "message_stop",
      ending: () => [event("message_stop")],
      failure: (fault) => [event("error", { ...anthropicErrorOf(fault, envelope.requestId) })],
    };
  },

  eventsOf({ content, stop_reason, stop_sequence, stop_details, ...message }) {
    const opening = { ...message, content: [], stop_reason: null, stop_sequence: null };
    return [
      event("message_start", { message: opening }),
      ...(content as Fields[]).flatMap(eventsOfBlock),
      event("message_delta", { delta: { stop_reason, stop_sequence, stop_details }, usage: message.usage }),
      event("message_stop"),
    ];
  },
};

function marker({ toolId }: Envelope): (block: Fields) => Fields {
  let calls = 0;
  return (block) => (block.type === "tool_use" ? { ...block, id: toolId(block.id, calls++) } : block);
}

function relabelled(
  message: Fields,
  { requestId: id, model }: Envelope,
  mark: (block: Fields) => Fields,
): Fields {
  return {
    type: "message",
    role: "assistant",
    ...message,
    id,
    model,
    content: ((message.content ?? []) as Fields[]).map(mark),
  };
}

function event(type: string, fields?: Fields): VendorEvent {
  return { name: type, data: { type, ...fields } };
}

function eventsOfBlock(block: Fields, index: number): VendorEvent[] {
  const [empty, deltas] = takenApart(block);
  return [
    event("content_block_start", { index, content_block: { ...block, ...empty } }),
    ...deltas.map((delta) => event("content_block_delta", { index, delta })),
    event("content_block_stop", { index }),
  ];
}

/** The fields of a block that clients read only from deltas, as they are before those, and the deltas. */
function takenApart({ type, text, citations, thinking, signature, input }: Fields): [Fields, Fields[]] {
  if (type === "text") {
    const cited = ((citations ?? []) as unknown[]).map((citation) => ({ type: "citations_delta", citation }));
    return [{ text: "", citations: citations ? [] : undefined }, [...cited, { type: "text_delta", text }]];
  }
  if (type === "thinking") {
    const deltas = [
      { type: "thinking_delta", thinking },
      { type: "signature_delta", signature },
    ];
    return [{ thinking: "", signature: "" }, deltas];
  }
  return input ? [{ input: {} }, [{ type: "input_json_delta", partial_json: argumentsOf(input) }]] : [{}, []];
}
