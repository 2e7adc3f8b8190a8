// A request in the neutral form, checked without zod for the sake of the cold start.

import type { HonoRequest } from "hono";
import type { RunInput } from "../../../core/bundle/request.ts";
import { type Message, toolCallsOf } from "../../../core/protocol/chat.ts";
import { CATEGORY } from "../../../core/routing/sampling.ts";
import type { Target } from "../../../core/routing/target.ts";
import { LIMITS } from "../../../core/util/limits.ts";
import { isRecord } from "../../../core/util/values.ts";
import { invalid } from "../http/errors.ts";
import { isAbsent, unknownParameter } from "../protocols/common/fields.ts";
import type { Body, Protocol } from "../protocols/common/protocol.ts";

export interface Address {
  target: Target;
  subject?: string;
  /** The subject where there is no other and the bundle has tools, so that all turns of a loop draw alike. */
  conversationId?: string;
}

export interface ChatCall {
  input: RunInput;
  subject?: string;
  category?: string;
  stream: boolean;
  /** Anthropic's switch for features on trial, which no provider is sent. */
  hasBetaHeader: boolean;
  trace?: Record<string, string>;
}

/**
 * A closed list: some OpenAI-compatible servers take parameters that choose another model or host, and a
 * caller must not be able to undo what a bundle pins. Any other parameter belongs in the bundle.
 */
export const CALLER_PARAMETERS = {
  string: [
    "reasoning_effort",
    "verbosity",
    "service_tier",
    "safety_identifier",
    "prompt_cache_key",
    "prompt_cache_retention",
  ],
  number: [
    "temperature",
    "top_p",
    "top_k",
    "n",
    "seed",
    "max_tokens",
    "max_completion_tokens",
    "frequency_penalty",
    "presence_penalty",
    "top_logprobs",
  ],
  boolean: ["logprobs", "parallel_tool_calls", "store"],
  object: ["response_format", "logit_bias", "metadata", "prediction"],
  other: ["tools", "tool_choice", "stop"],
};

const TYPE_OF_PARAMETER = new Map(
  Object.entries(CALLER_PARAMETERS).flatMap(([type, names]) => names.map((name) => [name, type])),
);

const TRACEPARENT = /^[\da-f]{2}-[\da-f]{32}-[\da-f]{16}-[\da-f]{2}$/;
const ROLES = ["system", "developer", "user", "assistant", "tool"];

export function modelOf({ model }: Body): string {
  if (typeof model !== "string") throw invalid("model", "Set model to the name of an endpoint.");
  return model;
}

function subjectOf(request: HonoRequest, { user, safety_identifier }: Body): string | undefined {
  const named = request.header("haldane-subject") || user || safety_identifier;
  return typeof named === "string" && named ? named : undefined;
}

export function chatCallOf(request: HonoRequest, { body, vendor }: ReturnType<Protocol["read"]>): ChatCall {
  const { model, messages, variables, user, stream, stream_options, ...params } = body;
  if (!isAbsent(user) && typeof user !== "string") throw invalid("user", "user must be a string.");
  if (!isAbsent(stream) && typeof stream !== "boolean")
    throw invalid("stream", "stream must be true or false.");
  const category = request.header("haldane-category") || undefined;
  if (category !== undefined && !CATEGORY.test(category)) {
    throw invalid("Haldane-Category", "Haldane-Category must be up to 64 ASCII characters.");
  }
  for (const name in params) checkParameter(name, params[name]);

  return {
    input: {
      variables: checkedVariables(variables),
      messages: checkedMessages(messages, !vendor),
      params,
      vendor,
    },
    subject: subjectOf(request, body),
    category,
    stream: stream === true,
    hasBetaHeader: vendor?.protocol === "messages" && request.header("anthropic-beta") !== undefined,
    trace: traceOf(request),
  };
}

function isListOf(value: unknown, fits: (item: Record<string, unknown>) => boolean): boolean {
  return Array.isArray(value) && value.every((item) => isRecord(item) && fits(item));
}

function hasFunction(item: Record<string, unknown>): boolean {
  return isRecord(item.function) && typeof item.function.name === "string";
}

function checkParameter(name: string, value: unknown): void {
  const type = TYPE_OF_PARAMETER.get(name);
  if (type === undefined)
    throw unknownParameter(name, ["messages", "variables", ...TYPE_OF_PARAMETER.keys()]);
  if (value === null) return;
  if (type !== "other" && typeof value !== type) throw invalid(name, `${name} must be of type ${type}.`);
  if (name === "tool_choice" && typeof value !== "string" && !isRecord(value)) {
    throw invalid(name, "tool_choice must be a string or an object.");
  }
  if (name === "tools" && !(isListOf(value, hasFunction) && (value as unknown[]).length <= LIMITS.tools)) {
    throw invalid(name, `tools must be a list of up to ${LIMITS.tools} functions, each with a name.`);
  }
}

function checkedVariables(variables: unknown): RunInput["variables"] {
  if (isAbsent(variables)) return undefined;
  if (isRecord(variables) && Object.keys(variables).length <= LIMITS.variables) return variables;
  throw invalid("variables", `variables must be an object of up to ${LIMITS.variables} values.`);
}

function checkedMessages(messages: unknown, areAsSent: boolean): Message[] | undefined {
  if (isAbsent(messages)) return undefined;
  if (!Array.isArray(messages)) throw invalid("messages", "messages must be a list.");
  messages.forEach((message, index) => {
    const fault = faultOfMessage(message) ?? (areAsSent ? ownFieldIn(message) : undefined);
    if (fault) throw invalid(`messages[${index}]`, `messages[${index}] ${fault}.`);
  });
  return messages;
}

function faultOfMessage(message: unknown): string | undefined {
  if (!isRecord(message) || !ROLES.includes(message.role as string))
    return `needs a role: ${ROLES.join(", ")}`;
  const { role, content, tool_calls } = message;
  if (!isAbsent(tool_calls) && !isListOf(tool_calls, hasFunction))
    return "has tool_calls that name no function";
  if (typeof content === "string" || (role === "assistant" && isAbsent(content))) return undefined;
  return isListOf(content, ({ type }) => typeof type === "string")
    ? undefined
    : "needs content: text or a list of parts";
}

function ownFieldIn(message: Message): string | undefined {
  if (message.vendor_items !== undefined) return "has vendor_items, which only Haldane sets";
  const hasOrigin = message.tool_calls && toolCallsOf(message).some((call) => "origin" in call);
  return hasOrigin ? "has a tool call with an origin, which only Haldane sets" : undefined;
}

function traceOf(request: HonoRequest): ChatCall["trace"] {
  const traceparent = request.header("traceparent");
  if (traceparent === undefined || !TRACEPARENT.test(traceparent)) return undefined;
  const tracestate = request.header("tracestate");
  return { traceparent, ...(tracestate && /^[ -~]{1,512}$/.test(tracestate) && { tracestate }) };
}
