import { NEUTRAL_PARAMETERS } from "../../../../core/bundle/neutral-parameters.ts";
import { HaldaneError } from "../../../../core/util/errors.ts";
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

const AS_IN_CHAT = ["model", "variables", "stream", "max_tokens", "temperature", "top_p", "top_k"];

/** `metadata` has only the subject, which no provider is told. */
const NOT_PASSED_ON = ["model", "variables", "stream", "metadata", "messages"];

const TOOL_CHOICES: Record<string, string> = { auto: "auto", any: "required", none: "none" };

export function read(body: Body): ReturnType<Protocol["read"]> {
  if (body.thread) throw noThreads();
  const transcript = readConversation(body);
  const config = objectAt(body.output_config, "output_config");
  const { schema } = objectAt(config.format ?? body.output_format, "output_config.format");
  const choice = objectAt(body.tool_choice, "tool_choice");
  const others: Body[] = [];
  const functions = eachAt(body.tools, "tools", (tool, path) => {
    if ((tool.type ?? "custom") === "custom") return [functionOf(tool, path, transcript)];
    others.push(tool);
    return [];
  }).flat();

  const translated = withoutAbsent({
    ...pick(body, AS_IN_CHAT),
    messages: transcript.messages,
    user: objectAt(body.metadata, "metadata").user_id,
    stop: Object(body.stop_sequences).length === 0 ? undefined : body.stop_sequences,
    tools: functions.length > 0 ? functions : undefined,
    tool_choice: toolChoiceOf(choice),
    parallel_tool_calls: choice.disable_parallel_tool_use ? false : undefined,
    reasoning_effort: config.effort,
    response_format: schema && { type: "json_schema", json_schema: { name: "output", schema } },
    service_tier: body.service_tier === "standard_only" ? "default" : body.service_tier,
  });
  const params = {
    ...otherThan(body, NEUTRAL_PARAMETERS.messages),
    ...otherThan(config, ["effort", "format"], "output_config."),
  };
  const { turns, untranslated } = transcript;
  return {
    body: translated,
    vendor: {
      protocol: "messages",
      params,
      tools: others,
      body: omit(body, body.system ? [...NOT_PASSED_ON, "system"] : NOT_PASSED_ON),
      turns,
      untranslated,
    },
  };
}

/** By these details Anthropic's SDKs know to send the whole conversation instead, which their tool runners then do. */
function noThreads(): HaldaneError {
  const details = { param: "thread", details: { error_code: "thread_unsupported_request" } };
  const message = "Haldane stores no conversation. Send the whole of it each time, without thread.";
  return new HaldaneError("invalid", "unsupported_parameter", message, { details });
}

function functionOf(tool: Body, path: string, transcript: Transcript): Body {
  const fields = ["name", "description", "strict"];
  // The gateway passes a tool's input on as it comes, so `eager_input_streaming` asks for nothing more.
  transcript.noteOthers(
    tool,
    [...fields, "type", "input_schema", "cache_control", "eager_input_streaming"],
    "tools",
  );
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
