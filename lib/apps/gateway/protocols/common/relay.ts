import type { VendorEvent } from "../../../../core/protocol/chat.ts";
import { withNumbersRestored } from "../../../../core/protocol/long-numbers.ts";
import type { Emit, Envelope, Relay, StreamWriter } from "./protocol.ts";

/** Passes a provider's events on in their order. The last waits for `end`, since a caller may hang up on it. */
export function relayStream(relay: Relay, envelope: Envelope, emit: Emit): StreamWriter {
  const { pass, isLast, ending, failure } = relay.stream(envelope);
  let last: VendorEvent | undefined;

  function send({ name, data, json }: VendorEvent): void {
    emit(json === undefined || json.includes("\n") ? withNumbersRestored(JSON.stringify(data)) : json, name);
  }

  return {
    write({ vendor_events, vendor_reply }) {
      for (const given of vendor_events ?? (vendor_reply ? relay.eventsOf(vendor_reply) : [])) {
        for (const event of pass(given)) {
          if (isLast(event)) last = event;
          else send(event);
        }
      }
    },
    flush() {},
    end: (whole) => (last ? [last] : ending(whole)).forEach(send),
    fail: (fault) => failure(fault).forEach(send),
  };
}
