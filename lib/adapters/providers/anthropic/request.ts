import type { ChatRequest } from "../../../core/protocol/chat.ts";
import { type Conversation, conversationOf, type Part } from "../common/conversation.ts";

/** Parameters without a counterpart go as they are: that is how a bundle sets `thinking` or `top_k`. */
export function messagesRequestOf(request: ChatRequest): object {
  const { system, turns, maxTokens, stop, toolChoice, outputSchema, others } = conversationOf(request);
  const { parallel_tool_calls, reasoning_effort, output_config, ...parameters } = others;
  const outputConfig = {
    ...(output_config as object | undefined),
    ...(reasoning_effort !== undefined && { effort: reasoning_effort }),
    ...(outputSchema && { format: { type: "json_schema", schema: outputSchema } }),
  };
  return {
    model: request.model,
    max_tokens: maxTokens,
    system: system.join("\n\n") || undefined,
    messages: turns.map(({ role, parts }) => ({ role, content: parts.map(blockOf) })),
    stop_sequences: stop,
    tools: request.tools?.map(({ function: { name, description, parameters, strict } }) => ({
      name,
      description,
      input_schema: parameters ?? { type: "object" },
      strict,
    })),
    tool_choice: request.tools && toolChoiceOf(toolChoice, parallel_tool_calls === false),
    output_config: Object.keys(outputConfig).length > 0 ? outputConfig : undefined,
    ...parameters,
  };
}

function toolChoiceOf(choice: Conversation["toolChoice"], isSerial: boolean): object | undefined {
  if (choice === "none") return { type: "none" };
  if (choice === undefined && !isSerial) return undefined;
  return {
    ...(typeof choice === "object"
      ? { type: "tool", name: choice.name }
      : { type: choice === "required" ? "any" : "auto" }),
    ...(isSerial && { disable_parallel_tool_use: true }),
  };
}

function blockOf(part: Part): object {
  switch (part.type) {
    case "text":
      return part;
    case "imageData":
      return { type: "image", source: { type: "base64", media_type: part.mediaType, data: part.base64 } };
    case "imageUrl":
      return { type: "image", source: { type: "url", url: part.url } };
    case "toolCall":
      return { type: "tool_use", id: part.id, name: part.name, input: part.input };
    case "toolResult":
      return { type: "tool_result", tool_use_id: part.id, content: part.text };
  }
}
