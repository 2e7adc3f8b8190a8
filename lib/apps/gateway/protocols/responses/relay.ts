import type { Fields, VendorEvent } from "../../../../core/protocol/chat.ts";
import type { Envelope, Relay } from "../common/protocol.ts";
import { completer, isLast, lastEventOf } from "./events.ts";
import { failureEventsOf, responseOf, whole } from "./response.ts";

type Mark = (item: Fields) => Fields;

export const relay: Relay = {
  whole: (reply, envelope) => relabelled(reply, envelope, marker(envelope)),

  stream(envelope) {
    const [mark, complete] = [marker(envelope), completer()];
    let begun: Fields = {};
    let next = 0;

    function relabel(event: VendorEvent): VendorEvent {
      const { name, data } = event;
      // The provider's numbers stand, unless an event had to be added.
      const sequence_number = Math.max(next, Number(data.sequence_number) || 0);
      next = sequence_number + 1;
      const numbered =
        sequence_number === data.sequence_number || (event.json && !("sequence_number" in data))
          ? undefined
          : { sequence_number };
      if (data.response) {
        begun = relabelled(data.response as Fields, envelope, mark);
        return { name, data: { ...data, ...numbered, response: begun } };
      }
      const item =
        Object(data.item).type === "function_call" ? { item: mark(data.item as Fields) } : undefined;
      return item || numbered ? { name, data: { ...data, ...numbered, ...item } } : event;
    }

    const pass = (event: VendorEvent): VendorEvent[] => complete(event).map(relabel);
    return {
      pass,
      isLast,
      ending: (completion) => pass(lastEventOf(JSON.parse(whole(completion, envelope)))),
      failure: (fault) =>
        failureEventsOf(fault, begun).map((data) => relabel({ name: data.type, data: { ...data } })),
    };
  },

  eventsOf: (response) => [lastEventOf(response)],
};

/** A stream shows each call several times. */
function marker({ toolId }: Envelope): Mark {
  const ids = new Map<unknown, unknown>();
  return (item) => {
    if (item.type !== "function_call") return item;
    if (!ids.has(item.call_id)) ids.set(item.call_id, toolId(item.call_id, ids.size));
    return { ...item, call_id: ids.get(item.call_id) };
  };
}

function relabelled(given: Fields, envelope: Envelope, mark: Mark): Fields {
  const { request, requestId, storedAs, model, hidesTools } = envelope;
  const response = given.object ? given : withRequiredFields(given, envelope);
  return {
    ...response,
    // The result of a background response can be fetched only from the provider, under its own id.
    id: response.background ? response.id : (storedAs ?? requestId),
    model,
    output: ((response.output ?? []) as Fields[]).map(mark),
    ...(request.previous_response_id !== undefined && { previous_response_id: request.previous_response_id }),
    ...(hidesTools && { tools: request.tools ?? [] }),
  };
}

/** For a compatible server that sends only what it has something to say in. Clients check for the rest. */
function withRequiredFields(response: Fields, envelope: Envelope): Fields {
  const withAnnotations = (part: Fields): Fields =>
    part.type === "output_text" ? { annotations: [], ...part } : part;
  const output = ((response.output ?? []) as Fields[]).map((item) =>
    Array.isArray(item.content) ? { ...item, content: item.content.map(withAnnotations) } : item,
  );
  return { ...responseOf(envelope), ...(output.length > 0 && { status: "completed" }), ...response, output };
}
