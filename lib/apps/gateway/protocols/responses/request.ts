import { NEUTRAL_PARAMETERS } from "../../../../core/bundle/neutral-parameters.ts";
import { isRecord } from "../../../../core/util/values.ts";
import { invalid } from "../../http/errors.ts";
import {
  eachAt,
  isAbsent,
  objectAt,
  omit,
  otherThan,
  pick,
  textAt,
  withoutAbsent,
} from "../common/fields.ts";
import type { Body, Protocol } from "../common/protocol.ts";
import type { Transcript } from "../common/transcript.ts";
import { readConversation } from "./conversation.ts";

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

/** `user` is the subject, which no provider is told. */
const NOT_PASSED_ON = ["model", "variables", "stream", "user", "input"];

export function read(body: Body): ReturnType<Protocol["read"]> {
  const { max_output_tokens: limit } = body;
  if (!isAbsent(limit) && typeof limit !== "number")
    throw invalid("max_output_tokens", "max_output_tokens must be of type number.");
  const transcript = readConversation(body);
  const text = objectAt(body.text, "text");
  const { effort, ...reasoning } = withoutAbsent(objectAt(body.reasoning, "reasoning"));
  const tools = eachAt(body.tools, "tools", (tool) =>
    tool.type === "function" ? functionOf(tool, transcript) : tool,
  );
  const functions = tools.filter(({ type }) => type === "function");

  const translated = withoutAbsent({
    ...pick(body, AS_IN_CHAT),
    messages: transcript.messages,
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
  const asked = {
    ...body,
    truncation: body.truncation === "disabled" ? undefined : body.truncation,
    reasoning: unlessEmpty(reasoning),
    metadata: unlessEmpty(objectAt(body.metadata, "metadata")),
    // Reasoning is kept for a tool loop whichever provider answers.
    include: [body.include ?? []].flat().filter((each) => each !== "reasoning.encrypted_content"),
  };
  const vendor = {
    protocol: "responses" as const,
    params: {
      ...otherThan(asked, NEUTRAL_PARAMETERS.responses),
      ...otherThan(text, ["format", "verbosity"], "text."),
    },
    tools: tools.filter(({ type }) => type !== "function"),
    body: omit(body, body.instructions ? [...NOT_PASSED_ON, "instructions"] : NOT_PASSED_ON),
    turns: transcript.turns,
    untranslated: transcript.untranslated,
  };
  return { body: translated, vendor };
}

function functionOf(tool: Body, transcript: Transcript): Body {
  const fields = ["name", "description", "parameters", "strict"];
  transcript.noteOthers(tool, ["type", ...fields], "tools");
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
