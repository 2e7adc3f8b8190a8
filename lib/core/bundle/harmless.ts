// What any caller may pass to its vendor. Nothing here chooses a model or a host, reaches what another consumer has
// left at the provider, or holds text that the guards do not read. From the vendors' SDKs, December 2026.

import type { VendorProtocol } from "../protocol/chat.ts";

/** Beside the parameters that the neutral form has a word for. */
export const HARMLESS_PARAMETERS: Record<VendorProtocol, string[]> = {
  chat: [
    ...["functions", "function_call", "moderation", "prompt_cache_options", "stream_options"],
    // Of compatible servers.
    ...["thinking", "reasoning", "enable_thinking", "reasoning_format", "include_reasoning"],
    ...["min_p", "min_tokens", "repetition_penalty", "random_seed", "safe_prompt"],
  ],
  responses: [
    ...["include", "reasoning", "truncation", "max_tool_calls", "metadata", "moderation", "top_logprobs"],
    ...["context_management", "prompt_cache_options", "stream_options"],
  ],
  messages: ["thinking", "cache_control", "context_management", "diagnostics", "output_config.task_budget"],
  converse: [
    ...["thinking", "requestMetadata", "performanceConfig", "additionalModelResponseFieldPaths"],
    ...["reasoningConfig", "reasoning_config", "inferenceConfig", "output_config"].map(
      (name) => `additionalModelRequestFields.${name}`,
    ),
  ],
};

/** Without their dates. One that only opens a tool or a file is harmless, since the bundle has to allow those too. */
export const HARMLESS_BETAS = [
  ...["advanced-tool-use", "advisor-tool", "claude-code", "code-execution", "compact", "computer-use"],
  ...["context-1m", "context-management", "effort", "extended-cache-ttl", "files-api"],
  ...["fine-grained-tool-streaming", "interleaved-thinking", "max-tokens-3-5-sonnet", "mcp-client"],
  ...["mid-conversation-system", "mid-conversation-system-clear-at", "mid-conversation-tool-changes"],
  ...["model-context-window-exceeded", "output-128k", "output-300k", "pdfs", "prompt-caching"],
  ...["prompt-caching-scope", "redact-thinking", "search-results", "skills", "structured-outputs"],
  ...["task-budgets", "thinking-display-updates", "thinking-token-count", "token-counting"],
  ...["token-efficient-tools", "tool-search-tool", "web-fetch", "web-search"],
];

/** The blocks and items that need nothing of the provider but its model. */
export const HARMLESS_BLOCKS = new Set<unknown>([
  ...["message", "input_text", "output_text", "refusal", "input_image", "input_file", "input_audio"],
  ...["function_call", "function_call_output", "reasoning", "reasoning_text", "compaction"],
  ...["text", "image", "document", "search_result", "tool_use", "tool_result", "tool_reference"],
  ...["thinking", "redacted_thinking"],
  ...["audio", "video", "json", "cachePoint", "citationsContent", "guardContent", "reasoningContent"],
  ...["searchResult", "toolUse", "toolResult"],
]);
