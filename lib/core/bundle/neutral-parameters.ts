// The parameters of each protocol that Haldane reads into the neutral form. Any caller may set them.

import type { VendorProtocol } from "../protocol/chat.ts";

/** Those of chat that go on to the model, by their type. */
export const CALLER_PARAMETERS = {
  string: [
    ...["reasoning_effort", "verbosity", "service_tier", "safety_identifier"],
    ...["prompt_cache_key", "prompt_cache_retention"],
  ],
  number: [
    ...["temperature", "top_p", "top_k", "n", "seed", "max_tokens", "max_completion_tokens"],
    ...["frequency_penalty", "presence_penalty", "top_logprobs"],
  ],
  boolean: ["logprobs", "parallel_tool_calls", "store"],
  object: ["response_format", "logit_bias", "metadata", "prediction"],
  other: ["tools", "tool_choice", "stop"],
};

export const NEUTRAL_PARAMETERS: Record<VendorProtocol, string[]> = {
  chat: ["model", "messages", "variables", "user", "stream", ...Object.values(CALLER_PARAMETERS).flat()],
  responses: [
    ...["model", "input", "instructions", "variables", "user", "safety_identifier", "stream"],
    ...["temperature", "top_p", "max_output_tokens", "tools", "tool_choice", "parallel_tool_calls", "text"],
    ...["service_tier", "prompt_cache_key", "prompt_cache_retention"],
  ],
  messages: [
    ...["model", "messages", "system", "variables", "metadata", "stream", "max_tokens", "stop_sequences"],
    ...["temperature", "top_p", "top_k", "tools", "tool_choice", "service_tier"],
    ...["output_config", "output_format"],
  ],
  converse: [
    ...["model", "messages", "system", "promptVariables", "stream", "inferenceConfig", "toolConfig"],
    ...["outputConfig", "serviceTier", "additionalModelRequestFields"],
  ],
};
