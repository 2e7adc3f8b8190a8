import type { Responses } from "openai/resources/responses/responses";
import {
  type ChatRequest,
  type Fields,
  type Message,
  partsOf,
  type ToolChoice,
} from "../../../core/protocol/chat.ts";
import { textIn } from "../../../core/protocol/completion-outcome.ts";
import { unsupportedParameter, untranslatable } from "../../../core/protocol/failure.ts";
import { ONLY_IN_CHAT } from "../../../core/protocol/model-rules.ts";
import { inOrder } from "../../../core/protocol/outline.ts";
import { carries, type Turn } from "../../../core/protocol/vendor-request.ts";
import type { Call } from "../common/adapter.ts";
import { asksForNothing } from "../common/conversation.ts";
import { bodyFor, stretchesOf, type Verbatim } from "../common/pass-through.ts";

type Body = Responses.ResponseCreateParamsNonStreaming;

const ENCRYPTED = "reasoning.encrypted_content";

/** Unless the request says otherwise, the provider stores nothing, and its reasoning travels with the conversation. */
export function responsesRequestOf(call: Call): Fields {
  const { request, rules, passThrough } = call;
  // The Responses API makes a tool strict unless told not to, and chat does the opposite.
  const strictByDefault = passThrough ? null : false;
  const body = bodyFor(call, (each, _, turns) => translate(each, strictByDefault, turns));
  const isStored = request.store === true;
  if (!isStored) body.store = false;
  // A caller of this protocol asks for it itself. Haldane needs it only to keep it for a tool loop.
  const needsReasoning = !passThrough || (!isStored && request.tools !== undefined);
  const asked = [body.include ?? []].flat();
  const isAsked = asked.includes(ENCRYPTED);
  if (rules.refusesEncryptedReasoning && isAsked) {
    body.include = asked.filter((each) => each !== ENCRYPTED);
    call.onAdjusted("include");
  }
  if (!rules.refusesEncryptedReasoning && needsReasoning && !isAsked) body.include = [...asked, ENCRYPTED];
  return body;
}

function translate(request: ChatRequest, strictByDefault: false | null, turns?: Turn[]): Fields {
  const { messages, tools = [], vendor_tools = [], tool_choice, response_format: format, ...rest } = request;
  const {
    max_tokens,
    max_completion_tokens,
    reasoning_effort: effort,
    reasoning,
    verbosity,
    ...others
  } = rest;
  const parameters = Object.entries(others).filter(([name, value]) => !asksForNothing(name, value));
  const [refused] = parameters.find(([name]) => ONLY_IN_CHAT.includes(name)) ?? [];
  if (refused)
    throw unsupportedParameter(refused, "This endpoint's provider is called with the Responses API, which");

  const functions = tools.map(
    ({ function: { parameters = null, strict, ...tool } }): Responses.FunctionTool => ({
      ...tool,
      type: "function",
      parameters,
      strict: strict ?? strictByDefault,
    }),
  );
  const allTools = [...functions, ...(vendor_tools as object[] as Responses.Tool[])];
  return {
    ...conversationOf(messages, turns),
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

/** `instructions` come before all input, and a text as `input` is all of it. Else they are items like the rest. */
function conversationOf(messages: Message[], turns?: Turn[]): Pick<Body, "instructions" | "input"> {
  const stretches = stretchesOf(messages, turns);
  const topLevelText = (role: string): string | undefined => {
    const [first] = stretches;
    if (!first || !("turn" in first) || !first.turn.isTopLevel || first.role !== role) return undefined;
    stretches.shift();
    return first.turn.items[0]?.content as string;
  };
  const instructions = topLevelText("system");
  const text = stretches.length === 1 ? topLevelText("user") : undefined;
  const items = stretches.flatMap((each) => ("turn" in each ? verbatimItemsOf(each) : itemsOf(each.message)));
  return { instructions, input: text ?? (items as object[] as Responses.ResponseInputItem[]) };
}

function verbatimItemsOf({ turn, role, nextId }: Verbatim): Fields[] {
  return turn.items.map((item) => {
    if (turn.isTopLevel) return { role, ...item };
    const hasId = item.type === "function_call" || item.type === "function_call_output";
    return hasId ? { ...item, call_id: nextId() } : item;
  });
}

function toolChoiceOf(choice: ToolChoice): object {
  const { allowed_tools: allowed, function: named } = choice;
  if (allowed) return { type: "allowed_tools", mode: allowed.mode, tools: allowed.tools?.map(toolChoiceOf) };
  return named ? { type: "function", name: named.name } : choice;
}

function itemsOf(message: Message): Fields[] {
  const { role } = message;
  const isText = partsOf(message).every(({ type }) => type === "text");
  const parts = (): string | Responses.ResponseInputContent[] =>
    isText
      ? partsOf(message)
          .map(({ text }) => text)
          .join("\n")
      : partsOf(message).map(partOf);
  if (role === "tool")
    return [{ type: "function_call_output", call_id: String(message.tool_call_id), output: parts() }];
  if (role !== "assistant") return [{ role, content: parts() }];

  // Reasoning needs the item that followed it, with its id. Without the reasoning, that id is refused.
  let followsReasoning = false;
  return inOrder({ ...message, content: message.content || textIn(message.refusal) }).flatMap(
    (piece): Fields[] => {
      if (piece.kind === "item") {
        if (!carries("responses", piece.item)) return [];
        followsReasoning = true;
        return [piece.item.item];
      }
      const { id, ...fields } = piece.fields ?? {};
      const ownId = followsReasoning ? id : undefined;
      if (piece.kind === "call") {
        const { id: call_id = "", function: called } = piece.call;
        return [
          {
            type: "function_call",
            id: ownId,
            call_id,
            name: called.name,
            arguments: called.arguments,
            ...fields,
          },
        ];
      }
      const text = piece.parts.map((part) => textIn(part.text ?? part.refusal)).join("");
      const phase = fields.phase ?? message.phase;
      if (!ownId) return text ? [{ role, content: text, phase }] : [];
      const content = [{ type: "output_text", text, annotations: [] }];
      return [{ type: "message", id: ownId, role, status: "completed", content, phase }];
    },
  );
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
