import type { PublishedBundle } from "../../../core/bundle/schema.ts";
import type { ChatRequest, Chunk, Completion, Input } from "../../../core/protocol/chat.ts";

export type Purpose = "live" | "shadow" | "eval";

/** One attempt on one model. */
export interface Call {
  request: ChatRequest;
  published: PublishedBundle;
  input: Input;
  purpose: Purpose;
  requestId?: string;
  /** W3C Trace Context headers, to pass on. */
  trace?: Record<string, string>;
  apiKey?: string;
  /** Told how long it took to open a new connection. */
  onConnected?(tookMs: number): void;
  /** Takes what ends the call early. An AbortSignal would cost each call more than all of its routing does. */
  onCancel(cancel: () => void): void;
}

/** Speaks to one provider. What the provider reports as a failure is thrown as a `ProviderError`. */
export interface Adapter {
  complete(call: Call): Promise<Completion>;
  /** A chunk without choices shows that the provider is still at work, and may carry usage. */
  stream(call: Call): AsyncIterable<Chunk>;
}
