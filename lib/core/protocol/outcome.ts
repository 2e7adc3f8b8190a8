export type FailureKind =
  | "timeout"
  | "network"
  | "rate_limit"
  | "server"
  /** The provider refused the deployment's credentials. */
  | "auth"
  /** The provider refused the request because of the bundle: an unknown model, a bad parameter. */
  | "rejected"
  /** The answer was not in the provider's protocol. */
  | "malformed"
  | "stream_cut"
  /** The caller's own mistake. It is never held against a bundle. */
  | "caller";

export interface Failure {
  kind: FailureKind;
  message: string;
  code?: string;
  status?: number;
  retryAfterMs?: number;
}

export interface ToolCall {
  id?: string;
  name: string;
  /** JSON text as the model wrote it, which may not parse. */
  arguments: string;
}

export interface Usage {
  /** Cached tokens included. */
  inputTokens?: number;
  cachedInputTokens?: number;
  cacheWriteTokens?: number;
  /** The part of the writes that is kept for an hour. */
  cacheWrite1hTokens?: number;
  /** Thinking included, shown or not. */
  outputTokens?: number;
}

/** What came of running one input through one bundle. What is absent is unknown, never zero. */
export interface Outcome {
  text: string;
  toolCalls: ToolCall[];
  /** Set when the provider itself signalled a refusal. May be empty. */
  refusal?: string;
  finishReason?: "stop" | "length" | "tool_calls" | "content_filter";
  failure?: Failure;
  /** The caller left mid-stream, so the text is partial through no fault of the bundle. */
  abandoned?: boolean;
  /** It was given up for stable's answer, so its latency is only the least that it would have taken. */
  overtaken?: boolean;
  usage?: Usage;
  costUsd?: number;
  /** What it would have cost without the provider's prompt cache. Absent where that was not used. */
  uncachedCostUsd?: number;
  latencyMs?: number;
  firstTokenMs?: number;
  fallbackUsed?: boolean;
  /** The model was not shown the conversation as it was, because another model's tool calls were in it. */
  historyRewritten?: boolean;
  /** The `check` of each guard that fired. */
  guardHits?: string[];
  /** The documents that an `http` target retrieved, best first. */
  retrievedIds?: string[];
}
