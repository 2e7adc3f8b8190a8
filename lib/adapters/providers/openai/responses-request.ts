import type { Responses } from "openai/resources/responses/responses";
import { type Message, partsOf, type ToolChoice, toolCallsOf } from "../../../core/protocol/chat.ts";
import { textIn } from "../../../core/protocol/completion-outcome.ts";
import { unsupportedParameter, untranslatable } from "../../../core/protocol/failure.ts";
import { ONLY_IN_CHAT } from "../../../core/protocol/model-rules.ts";
import { itemsFor } from "../../../core/protocol/vendor-request.ts";
import type { Call } from "../common/adapter.ts";
import { asksForNothing } from "../common/conversation.ts";

type Body = Responses.ResponseCreateParamsNonStreaming;

/** Unless the request says otherwise, the provider stores nothing, and its reasoning travels with the conversation. */
export function responsesRequestOf({ request, rules, input }: Call): object {
  const { messages, tools = [], vendor_tools = [], tool_choice, response_format: format, ...rest } = request;
  const {
    max_tokens,
    max_completion_tokens,
    reasoning_effort: effort,
    reasoning,
    verbosity,
    include,
    ...others
  } = rest;
  const parameters = Object.entries(others).filter(([name, value]) => !asksForNothing(name, value));
  const [refused] = parameters.find(([name]) => ONLY_IN_CHAT.includes(name)) ?? [];
  if (refused)
    throw unsupportedParameter(refused, "This endpoint's provider is called with the Responses API, which");

  // The Responses API makes a tool strict unless told not to, and chat does the opposite.
  const strictByDefault = input.vendor?.protocol === "responses" ? null : false;
  const functions = tools.map(
    ({ function: { parameters = null, strict, ...tool } }): Responses.FunctionTool => ({
      ...tool,
      type: "function",
      parameters,
      strict: strict ?? strictByDefault,
    }),
  );
  const allTools = [...functions, ...(vendor_tools as object[] as Responses.Tool[])];
  const mayReason = rules.efforts?.length !== 0;
  const included = new Set([include ?? [], mayReason ? "reasoning.encrypted_content" : []].flat());
  return {
    input: messages.flatMap(itemsOf),
    store: false,
    include: included.size > 0 ? ([...included] as Body["include"]) : undefined,
    tools: allTools.length > 0 ? allTools : undefined,
    tool_choice: (typeof tool_choice === "object"
      ? toolChoiceOf(tool_choice)
      : tool_choice) as Body["tool_choice"],
    max_output_tokens: (max_completion_tokens ?? max_tokens) as number | undefined,
    reasoning:
      effort || reasoning ? { ...Object(reasoning), ...(effort !== undefined && { effort }) } : undefined,
    text: (format || verbosity
      ? { format: format && { type: format.type, ...format.json_schema }, verbosity }
      : undefined) as Body["text"],
    ...Object.fromEntries(parameters),
  } satisfies Body;
}

function toolChoiceOf(choice: ToolChoice): object {
  const { allowed_tools: allowed, function: named } = choice;
  if (allowed) return { type: "allowed_tools", mode: allowed.mode, tools: allowed.tools?.map(toolChoiceOf) };
  return named ? { type: "function", name: named.name } : choice;
}

function itemsOf(message: Message): Responses.ResponseInputItem[] {
  const { role, content } = message;
  const isText = partsOf(message).every(({ type }) => type === "text");
  const parts = (): string | Responses.ResponseInputContent[] =>
    isText
      ? partsOf(message)
          .map(({ text }) => text)
          .join("\n")
      : partsOf(message).map(partOf);
  if (role === "tool")
    return [{ type: "function_call_output", call_id: String(message.tool_call_id), output: parts() }];

  const items = itemsFor("responses", message) as object[] as Responses.ResponseInputItem[];
  if (role !== "assistant") return [...items, { role: role as "user", content: parts() }];
  const text = textIn(content) || textIn(message.refusal);
  const phase = message.phase as Responses.EasyInputMessage["phase"];
  return [
    ...items,
    ...(text ? [{ role, content: text, phase } as const] : []),
    ...toolCallsOf(message).map(({ id = "", function: { name, arguments: json } }) => ({
      type: "function_call" as const,
      call_id: id,
      name,
      arguments: json,
    })),
  ];
}

function partOf(part: Record<string, unknown>): Responses.ResponseInputContent {
  if (typeof part.text === "string") return { type: "input_text", text: part.text };
  const { url, detail = "auto" } = Object(part.image_url);
  if (typeof url === "string") return { type: "input_image", image_url: url, detail };
  if (!part.file)
    throw untranslatable(`The Responses API takes text, images and files, and no ${part.type}.`);
  const { is_image, ...file } = Object(part.file);
  return is_image ? { type: "input_image", file_id: file.file_id, detail } : { ...file, type: "input_file" };
}
