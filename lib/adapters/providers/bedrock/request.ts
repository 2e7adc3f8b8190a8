import type {
  ContentBlock,
  ConverseCommandInput,
  ImageFormat,
  ToolConfiguration,
} from "@aws-sdk/client-bedrock-runtime";
import type { ChatRequest } from "../../../core/protocol/chat.ts";
import { type Conversation, conversationOf, type Part, untranslatable } from "../common/conversation.ts";

/** The SDK's type for any JSON value. */
type Json = NonNullable<ConverseCommandInput["additionalModelRequestFields"]>;

/** A bundle may set Converse's own fields under these names. Any other parameter goes to the model itself. */
const CONVERSE_FIELDS = ["guardrailConfig", "performanceConfig", "serviceTier", "requestMetadata"];

export function converseRequestOf(request: ChatRequest): ConverseCommandInput {
  const { system, turns, maxTokens, stop, toolChoice, outputSchema, others } = conversationOf(request);
  const { temperature, top_p, parallel_tool_calls, ...parameters } = others;
  if (parallel_tool_calls === false) {
    throw untranslatable("Bedrock cannot be held to one tool call.", "parallel_tool_calls");
  }
  const entries = Object.entries(parameters);
  const forModel = entries.filter(([name]) => !CONVERSE_FIELDS.includes(name));
  const jsonSchema = {
    name: request.response_format?.json_schema?.name,
    schema: JSON.stringify(outputSchema),
  };
  return {
    ...Object.fromEntries(entries.filter(([name]) => CONVERSE_FIELDS.includes(name))),
    modelId: request.model,
    system: system.length > 0 ? system.map((text) => ({ text })) : undefined,
    messages: turns.map(({ role, parts }) => ({ role, content: parts.map(blockOf) })),
    inferenceConfig: {
      maxTokens,
      temperature: temperature as number | undefined,
      topP: top_p as number | undefined,
      stopSequences: stop,
    },
    toolConfig: toolConfigOf(request, toolChoice, turns),
    outputConfig: outputSchema && { textFormat: { type: "json_schema", structure: { jsonSchema } } },
    additionalModelRequestFields: forModel.length > 0 ? (Object.fromEntries(forModel) as Json) : undefined,
  };
}

function toolConfigOf(
  { tools }: ChatRequest,
  choice: Conversation["toolChoice"],
  turns: Conversation["turns"],
): ToolConfiguration | undefined {
  // Converse has no "none". Leaving the tools out does the same, but is refused once one has been called.
  const hasCalled = turns.some(({ parts }) => parts.some(({ type }) => type === "toolCall"));
  if (!tools || (choice === "none" && !hasCalled)) return undefined;
  return {
    tools: tools.map(({ function: { name, description, parameters = { type: "object" }, strict } }) => ({
      toolSpec: { name, description, strict, inputSchema: { json: parameters as Json } },
    })),
    toolChoice:
      typeof choice === "object" ? { tool: choice } : choice === "required" ? { any: {} } : undefined,
  };
}

function blockOf(part: Part): ContentBlock {
  switch (part.type) {
    case "text":
      return { text: part.text };
    case "imageData": {
      const format = part.mediaType.replace("image/", "").replace("jpg", "jpeg") as ImageFormat;
      return { image: { format, source: { bytes: Buffer.from(part.base64, "base64") } } };
    }
    case "imageUrl":
      throw untranslatable("Bedrock does not fetch images. Send the image as a data: URL.");
    case "toolCall":
      return { toolUse: { toolUseId: part.id, name: part.name, input: part.input as Json } };
    case "toolResult":
      return { toolResult: { toolUseId: part.id, content: [{ text: part.text }] } };
  }
}
