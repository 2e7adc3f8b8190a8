import { type Message, toolCallsOf, type VendorItem } from "../../../../core/protocol/chat.ts";
import { isRecord } from "../../../../core/util/values.ts";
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

const AS_IN_CHAT = [
  ...[
    "model",
    "variables",
    "user",
    "safety_identifier",
    "stream",
    "temperature",
    "top_p",
    "parallel_tool_calls",
  ],
  ...["service_tier", "prompt_cache_key", "prompt_cache_retention"],
];
const ONLY_HERE = [
  "previous_response_id",
  "conversation",
  "prompt",
  "max_tool_calls",
  "prompt_cache_options",
];

/** A closed list, for the reason that chat's is. */
export const RESPONSES_PARAMETERS = [
  ...AS_IN_CHAT,
  ...ONLY_HERE,
  ...["input", "instructions", "max_output_tokens", "tools", "tool_choice", "text", "reasoning", "include"],
  ...["store", "truncation", "metadata", "stream_options"],
];

export function read(body: Body): ReturnType<Protocol["read"]> {
  allowOnly(body, RESPONSES_PARAMETERS);
  const { instructions, input, max_output_tokens: limit } = body;
  if (!isAbsent(limit) && typeof limit !== "number")
    throw invalid("max_output_tokens", "max_output_tokens must be of type number.");
  const text = objectAt(body.text, "text");
  allowOnly(text, ["format", "verbosity"], "text");
  const { effort, ...reasoning } = withoutAbsent(objectAt(body.reasoning, "reasoning"));
  const tools = eachAt(body.tools, "tools", (tool, path) =>
    tool.type === "function" ? functionOf(tool, path) : tool,
  );
  const functions = tools.filter(({ type }) => type === "function");
  const messages = [
    ...(isAbsent(instructions) || instructions === ""
      ? []
      : [{ role: "system", content: textAt(instructions, "instructions") }]),
    ...(typeof input === "string" ? [{ role: "user", content: input }] : messagesOf(input)),
  ];

  const translated = withoutAbsent({
    ...pick(body, AS_IN_CHAT),
    messages,
    max_tokens: limit,
    reasoning_effort: effort,
    verbosity: text.verbosity,
    response_format: formatOf(objectAt(text.format, "text.format")),
    tools: functions.length > 0 ? functions : undefined,
    tool_choice: isRecord(body.tool_choice)
      ? toolChoiceOf(body.tool_choice, "tool_choice")
      : body.tool_choice,
  });
  const unlessEmpty = (value: object): object | undefined =>
    Object.keys(value).length > 0 ? value : undefined;
  const params = withoutAbsent({
    ...pick(body, ONLY_HERE),
    store: body.store || undefined,
    truncation: body.truncation === "disabled" ? undefined : body.truncation,
    reasoning: unlessEmpty(reasoning),
    metadata: unlessEmpty(objectAt(body.metadata, "metadata")),
    include: unlessEmpty(includedBy(body)),
  });
  const vendor = {
    protocol: "responses" as const,
    params,
    tools: tools.filter(({ type }) => type !== "function"),
  };
  return { body: translated, vendor };
}

/** Encrypted reasoning is always included. */
function includedBy({ include }: Body): unknown[] {
  const asked = [include ?? []].flat();
  if (asked.includes("message.output_text.logprobs"))
    throw invalid(
      "include",
      "Log probabilities are served only through /v1/chat/completions.",
      "unsupported_parameter",
    );
  return asked.filter((each) => each !== "reasoning.encrypted_content");
}

function functionOf(tool: Body, path: string): Body {
  const fields = ["name", "description", "parameters", "strict"];
  allowOnly(tool, ["type", ...fields], path);
  return { type: "function", function: pick(tool, fields) };
}

function toolChoiceOf(choice: Body, path: string): Body {
  if (choice.type === "function")
    return { type: "function", function: { name: textAt(choice.name, `${path}.name`) } };
  if (choice.type !== "allowed_tools") return choice;
  const tools = eachAt(choice.tools, `${path}.tools`, toolChoiceOf);
  return { type: "allowed_tools", allowed_tools: { mode: choice.mode, tools } };
}

function formatOf({ type, ...schema }: Body): Body | undefined {
  if (type === "json_schema") return { type, json_schema: withoutAbsent(schema) };
  return isAbsent(type) || type === "text" ? undefined : { type };
}

/** Chat has one message for all the items of one turn of the model. */
function messagesOf(input: unknown): Message[] {
  const messages: Message[] = [];

  /** A turn's tool calls stay together, whatever comes between them. Text ends a turn that has none. */
  function turn(continuesText = false): Message {
    const last = messages.at(-1);
    const isOpen = last?.role === "assistant" && (continuesText || last.tool_calls || last.content === null);
    if (!isOpen) messages.push({ role: "assistant", content: null });
    return messages.at(-1) as Message;
  }

  eachAt(input, "input", (item, path) => {
    const type = item.type ?? (item.role ? "message" : item.id && "item_reference");
    if (type === "message" && item.role !== "assistant") {
      if (!["user", "system", "developer"].includes(item.role as string))
        throw invalid(`${path}.role`, `${path}.role must be user, assistant, system or developer.`);
      messages.push({
        role: item.role === "user" ? "user" : "system",
        content: readContent(item.content, `${path}.content`),
      });
    } else if (type === "message") {
      const message = turn();
      message.content = `${message.content ?? ""}${answerOf(item.content, `${path}.content`)}`;
      if (item.phase) message.phase = item.phase;
    } else if (type === "function_call") {
      const message = turn(true);
      const [id, name, json] = ["call_id", "name", "arguments"].map((field) =>
        textAt(item[field], `${path}.${field}`),
      );
      message.tool_calls = [
        ...toolCallsOf(message),
        { id, type: "function", function: { name, arguments: json } },
      ];
    } else if (type === "function_call_output") {
      const tool_call_id = textAt(item.call_id, `${path}.call_id`);
      messages.push({ role: "tool", tool_call_id, content: readContent(item.output, `${path}.output`) });
    } else if (typeof type === "string") {
      const message = turn();
      const carried: VendorItem = { protocol: "responses", item: { ...withoutAbsent(item), type } };
      message.vendor_items = [...((message.vendor_items ?? []) as VendorItem[]), carried];
    } else throw unsupportedType(item, path);
  });
  return messages;
}

function answerOf(content: unknown, path: string): string {
  if (typeof content === "string") return content;
  return eachAt(content, path, (part, at) => textAt(part.text ?? part.refusal, `${at}.text`)).join("");
}

function readContent(content: unknown, path: string): Message["content"] {
  if (typeof content === "string") return content;
  return eachAt(content, path, (part, at) => {
    if (["input_text", "output_text", "text"].includes(part.type as string))
      return { type: "text", text: textAt(part.text, `${at}.text`) };
    if (part.type === "input_file")
      return { type: "file", file: pick(part, ["file_id", "file_data", "file_url", "filename"]) };
    if (part.type !== "input_image") throw unsupportedType(part, at);
    if (part.file_id) return { type: "file", file: { file_id: part.file_id, is_image: true } };
    return {
      type: "image_url",
      image_url: { url: textAt(part.image_url, `${at}.image_url`), ...pick(part, ["detail"]) },
    };
  });
}
