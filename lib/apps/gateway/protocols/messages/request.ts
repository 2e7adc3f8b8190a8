import type { Message, VendorItem } from "../../../../core/protocol/chat.ts";
import { argumentsOf } from "../../../../core/protocol/long-numbers.ts";
import { HaldaneError } from "../../../../core/util/errors.ts";
import { invalid } from "../../http/errors.ts";
import {
  allowOnly,
  eachAt,
  isAbsent,
  objectAt,
  pick,
  textAt,
  unsupportedType,
  withoutAbsent,
} from "../common/fields.ts";
import type { Body, Protocol } from "../common/protocol.ts";

const AS_IN_CHAT = ["model", "variables", "stream", "max_tokens", "temperature", "top_p", "top_k"];
const ONLY_HERE = ["thinking", "cache_control"];

/** A closed list, for the reason that chat's is. */
export const MESSAGES_PARAMETERS = [
  ...AS_IN_CHAT,
  ...ONLY_HERE,
  ...["messages", "system", "metadata", "stop_sequences", "tools", "tool_choice", "service_tier"],
  ...["output_config", "output_format"],
];

const TOOL_CHOICES: Record<string, string> = { auto: "auto", any: "required", none: "none" };

export function read(body: Body): ReturnType<Protocol["read"]> {
  if (body.thread) throw noThreads();
  allowOnly(body, MESSAGES_PARAMETERS);
  const config = objectAt(body.output_config, "output_config");
  allowOnly(config, ["effort", "format"], "output_config");
  const { schema } = objectAt(config.format ?? body.output_format, "output_config.format");
  const choice = objectAt(body.tool_choice, "tool_choice");
  const tools = eachAt(body.tools, "tools", (tool, path) =>
    (tool.type ?? "custom") === "custom" ? functionOf(tool, path) : tool,
  );
  const functions = tools.filter(({ type }) => type === "function");
  const system = body.system ? [{ role: "system", content: readContent(body.system, "system") }] : [];

  const translated = withoutAbsent({
    ...pick(body, AS_IN_CHAT),
    messages: [...system, ...eachAt(body.messages, "messages", messagesOf).flat()],
    user: objectAt(body.metadata, "metadata").user_id,
    stop: Object(body.stop_sequences).length === 0 ? undefined : body.stop_sequences,
    tools: functions.length > 0 ? functions : undefined,
    tool_choice: toolChoiceOf(choice),
    parallel_tool_calls: choice.disable_parallel_tool_use ? false : undefined,
    reasoning_effort: config.effort,
    response_format: schema && { type: "json_schema", json_schema: { name: "output", schema } },
    service_tier: body.service_tier === "standard_only" ? "default" : body.service_tier,
  });
  const others = tools.filter(({ type }) => type !== "function");
  return { body: translated, vendor: { protocol: "messages", params: pick(body, ONLY_HERE), tools: others } };
}

/** By these details Anthropic's SDKs know to send the whole conversation instead, which their tool runners then do. */
function noThreads(): HaldaneError {
  const details = { param: "thread", details: { error_code: "thread_unsupported_request" } };
  const message = "Haldane stores no conversation. Send the whole of it each time, without thread.";
  return new HaldaneError("invalid", "unsupported_parameter", message, { details });
}

function functionOf(tool: Body, path: string): Body {
  const fields = ["name", "description", "strict"];
  // The gateway passes a tool's input on as it comes, so `eager_input_streaming` asks for nothing more.
  allowOnly(tool, [...fields, "type", "input_schema", "cache_control", "eager_input_streaming"], path);
  const parameters = objectAt(tool.input_schema, `${path}.input_schema`);
  return {
    type: "function",
    function: { ...pick(tool, fields), parameters },
    ...pick(tool, ["cache_control"]),
  };
}

function toolChoiceOf({ type, name }: Body): unknown {
  if (type === "tool") return { type: "function", function: { name: textAt(name, "tool_choice.name") } };
  if (isAbsent(type) || (typeof type === "string" && Object.hasOwn(TOOL_CHOICES, type)))
    return TOOL_CHOICES[type as string];
  throw invalid("tool_choice.type", "tool_choice.type must be auto, any, tool or none.");
}

function messagesOf({ role, content }: Body, path: string): Message[] {
  if (role !== "user" && role !== "assistant" && role !== "system")
    throw invalid(`${path}.role`, `${path}.role must be user or assistant.`);
  if (typeof content === "string") return [{ role, content }];
  if (!Array.isArray(content))
    throw invalid(`${path}.content`, `${path}.content must be text or a list of blocks.`);
  if (role === "assistant") return [answerOf(content, `${path}.content`)];

  // Each of a tool's results is a message of its own in chat.
  const results: Message[] = [];
  const parts = eachAt(content, `${path}.content`, (block, at) => {
    if (block.type !== "tool_result") return partsOfBlock(block, at);
    results.push({
      role: "tool",
      tool_call_id: textAt(block.tool_use_id, `${at}.tool_use_id`),
      content: readContent(block.content ?? "", `${at}.content`),
      ...pick(block, ["is_error", "cache_control"]),
    });
    return [];
  }).flat();
  return parts.length > 0 || results.length === 0 ? [...results, { role, content: parts }] : results;
}

function answerOf(content: unknown[], path: string): Message {
  const [parts, calls, items]: [Body[], Body[], VendorItem[]] = [[], [], []];
  eachAt(content, path, (block, at) => {
    if (block.type === "text") parts.push(...partsOfBlock(block, at));
    else if (block.type === "tool_use") {
      const call = { name: textAt(block.name, `${at}.name`), arguments: argumentsOf(block.input) };
      calls.push({
        id: textAt(block.id, `${at}.id`),
        type: "function",
        function: call,
        ...pick(block, ["cache_control"]),
      });
    } else if (typeof block.type !== "string") throw unsupportedType(block, at);
    // Thinking without a signature is another vendor's, and was only shown.
    else if (block.type !== "thinking" || block.signature) items.push({ protocol: "messages", item: block });
  });
  return {
    role: "assistant",
    content: parts.length > 0 ? parts : calls.length > 0 ? null : "",
    ...(calls.length > 0 && { tool_calls: calls }),
    ...(items.length > 0 && { vendor_items: items }),
  };
}

function readContent(content: unknown, path: string): Message["content"] {
  return typeof content === "string" ? content : eachAt(content, path, partsOfBlock).flat();
}

function partsOfBlock(block: Body, path: string): Body[] {
  const cache = pick(block, ["cache_control"]);
  if (block.type === "text") return [{ type: "text", text: textAt(block.text, `${path}.text`), ...cache }];
  if (block.type !== "image" && block.type !== "document") throw unsupportedType(block, path);
  if (Object(block.citations).enabled)
    throw invalid(
      `${path}.citations`,
      "Haldane cannot carry a document's citations. Leave citations out.",
      "unsupported_content",
    );
  const context = block.context ? [{ type: "text", text: textAt(block.context, `${path}.context`) }] : [];
  return [...context, { ...attachmentOf(block, `${path}.source`), ...cache }];
}

function attachmentOf({ type, title, source: given }: Body, path: string): Body {
  const source = objectAt(given, path);
  const text = (field: string): string => textAt(source[field], `${path}.${field}`);
  // As text, so that the input guards read it.
  if (source.type === "text")
    return { type: "text", text: [title, text("data")].filter(Boolean).join("\n\n") };
  if (source.type === "file")
    return { type: "file", file: { file_id: text("file_id"), is_image: type === "image" || undefined } };
  if (source.type !== "url" && source.type !== "base64") throw unsupportedType(source, path);
  const url = source.type === "url" ? text("url") : `data:${text("media_type")};base64,${text("data")}`;
  if (type === "image") return { type: "image_url", image_url: { url } };
  if (source.type === "url") return { type: "file", file: { file_url: url } };
  return { type: "file", file: { file_data: url, filename: title ?? "document.pdf" } };
}
