import type { Chunk, Completion } from "../../../../core/protocol/chat.ts";
import type { VendorRequest } from "../../../../core/protocol/vendor-request.ts";
import type { Fault } from "../../http/errors.ts";

export type Body = Record<string, unknown>;

/** What a response says of itself. */
export interface Envelope {
  /** The body of the request, as it came. */
  request: Body;
  requestId: string;
  createdAtSeconds: number;
  model: string;
  /** Set if the provider keeps the response: the id by which a caller names it later. */
  storedAs?: string;
}

/** Sends one server-sent event. */
export type Emit = (data: object | "[DONE]", name?: string) => void;

export interface StreamWriter {
  write(chunk: Chunk): void;
  /** Sends all that is held back but the last event. `whole` is what the chunks came to. */
  flush(whole: Completion): void;
  /** Sends the last event, on which a caller may hang up. */
  end(whole: Completion): void;
  fail(fault: Fault): void;
}

/** How callers speak to the gateway. All between `read` and the writing of the answer is the same for every protocol. */
export interface Protocol {
  /** The field of a body that holds tools' arguments as JSON, whose long numbers have to keep their digits. */
  exactField?: string;
  /** The request as a body of chat completions, and what chat has no word for. Throws for what cannot be carried. */
  read(body: Body): { body: Body; vendor?: VendorRequest };
  /** JSON text. */
  whole(completion: Completion, envelope: Envelope): string;
  stream(envelope: Envelope, emit: Emit): StreamWriter;
}
