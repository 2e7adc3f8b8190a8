import type { IncomingMessage } from "node:http";
import type { RunInput } from "../../../core/bundle/request.ts";
import type { PublishedBundle } from "../../../core/bundle/schema.ts";
import type { ChatRequest, Chunk, Completion, Fields } from "../../../core/protocol/chat.ts";
import type { OnAdjusted } from "../../../core/protocol/fit.ts";
import type { ModelRules, WireProtocol } from "../../../core/protocol/model-rules.ts";
import type { VendorRequest } from "../../../core/protocol/vendor-request.ts";

export type Purpose = "live" | "shadow" | "eval";

/** A request that came in the provider's own protocol, other than chat. */
export interface PassThrough {
  vendor: VendorRequest;
  /** Its parameters in the neutral form, before the bundle and the model's rules changed any. */
  asked: ChatRequest;
  /** The names of the parameters that the bundle sets. */
  pinned: string[];
}

/** What any request to a provider has. */
export interface Transmission {
  /** W3C Trace Context headers, to pass on. */
  trace?: Record<string, string>;
  apiKey?: string;
  /** Told how long it took to open a new connection. */
  onConnected?(tookMs: number): void;
  /** Told the provider's own id for the request, which its support asks for. */
  onRequestId?(id: string | undefined): void;
  /** Takes what ends the call early. An AbortSignal would cost each call more than all of its routing does. */
  onCancel(cancel: () => void): void;
}

/** One attempt on one model. */
export interface Call extends Transmission {
  request: ChatRequest;
  protocol: WireProtocol;
  passThrough?: PassThrough;
  rules: ModelRules;
  published: PublishedBundle;
  input: RunInput;
  purpose: Purpose;
  requestId?: string;
  onAdjusted: OnAdjusted;
}

/** Posts a body to one URL, with the provider's key. */
export type Send = (call: Transmission, body: object) => Promise<IncomingMessage>;

/** Speaks to one provider. What the provider reports as a failure is thrown as a `ProviderError`. */
export interface Adapter {
  complete(call: Call): Promise<Completion>;
  /**
   * Settles when the stream has ended. A chunk without choices shows that the provider is still at work, and may carry
   * usage. Chunks are handed to a callback, as an async iterator would cost each of them a promise at every layer.
   */
  stream(call: Call, onChunk: (chunk: Chunk) => void): Promise<void>;
  /** The provider's reply to a count of the call's input tokens, if it has that. */
  countTokens?(call: Call): Promise<Fields>;
  /** Request and reply are in OpenAI's protocol. */
  embed?(transmission: Transmission, body: Fields): Promise<Fields>;
}
