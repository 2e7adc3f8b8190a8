import type { Chunk, Completion, Fields, VendorEvent } from "../../../../core/protocol/chat.ts";
import type { VendorRequest } from "../../../../core/protocol/vendor-request.ts";
import type { Fault } from "../../http/errors.ts";

export type Body = Fields;

/** What a response says of itself. */
export interface Envelope {
  /** The body of the request, as it came. */
  request: Body;
  requestId: string;
  createdAtSeconds: number;
  model: string;
  elapsedMs(): number;
  /** Set if the provider keeps the response: the id by which a caller names it later. */
  storedAs?: string;
  /** The model was offered the bundle's tools, which are not for callers to read. */
  hidesTools: boolean;
  /** The id that the caller gets for the answer's tool call at a position. */
  toolId(id: unknown, position: number): unknown;
}

/** Sends one event. Text is sent as it is, and has to be one line. */
export type Emit = (data: object | string, name?: string) => void;

/** How events are put on the wire. */
export interface Framing {
  contentType: string;
  frame(text: string, name?: string): string;
  /** What every reader skips. */
  keepAlive: string;
}

export interface StreamWriter {
  write(chunk: Chunk): void;
  /** Sends all that is held back but the last event. `whole` is what the chunks came to. */
  flush(whole: Completion): void;
  /** Sends the last event, on which a caller may hang up. */
  end(whole: Completion): void;
  fail(fault: Fault): void;
}

/** How the reply of a provider of the caller's own protocol is passed on. Only its ids and its model's name change. */
export interface Relay {
  whole(reply: Fields, envelope: Envelope): Fields;
  /** For one stream. */
  stream(envelope: Envelope): EventRelay;
  /** A whole reply as the stream that would have spelt it. */
  eventsOf(reply: Fields): VendorEvent[];
}

export interface EventRelay {
  /** What the caller gets for an event of the provider's. */
  pass(event: VendorEvent): VendorEvent[];
  isLast(event: VendorEvent): boolean;
  /** For a stream whose provider left its last event out. */
  ending(whole: Completion): VendorEvent[];
  failure(fault: Fault): VendorEvent[];
}

/** How callers speak to the gateway. All between `read` and the writing of the answer is the same for every protocol. */
export interface Protocol {
  /** The field of a body that holds tools' arguments as JSON, whose long numbers have to keep their digits. */
  exactField?: string;
  /** The request as a body of chat completions, and what that has no word for. */
  read(body: Body): { body: Body; vendor?: VendorRequest };
  /** JSON text, from the neutral form. */
  whole(completion: Completion, envelope: Envelope): string;
  stream(envelope: Envelope, emit: Emit): StreamWriter;
  /** Chat needs none, since it is the neutral form. */
  relay?: Relay;
  /** @default server-sent events */
  framing?: Framing;
}
