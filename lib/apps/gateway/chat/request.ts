// Checked by hand, because loading zod would add half again to the gateway's cold start.

import type { HonoRequest } from "hono";
import type { RunInput } from "../../../core/bundle/request.ts";
import type { Message } from "../../../core/protocol/chat.ts";
import { CATEGORY } from "../../../core/routing/sampling.ts";
import { parseTarget, type Target } from "../../../core/routing/target.ts";
import { LIMITS } from "../../../core/util/limits.ts";
import { suggest } from "../../../core/util/suggest.ts";
import { isRecord } from "../../../core/util/values.ts";
import { invalid } from "../http/errors.ts";

export interface Address {
  target: Target;
  subject?: string;
}

export interface ChatCall {
  input: RunInput;
  category?: string;
  stream: boolean;
  includeUsage: boolean;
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

/** Read first, so that the answer to any other mistake can say which version it came from. */
export function addressOf(request: HonoRequest, { model, user }: Record<string, unknown>): Address {
  if (typeof model !== "string") throw invalid("model", "Set model to the name of an endpoint.");
  const subject = request.header("haldane-subject") || (typeof user === "string" && user) || undefined;
  return { target: parseTarget(model), subject };
}

export function chatCallOf(request: HonoRequest, body: Record<string, unknown>): ChatCall {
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
    input: { variables: checkedVariables(variables), messages: checkedMessages(messages), params },
    category,
    stream: stream === true,
    includeUsage: isRecord(stream_options) && stream_options.include_usage === true,
    trace: traceOf(request),
  };
}

function isAbsent(value: unknown): value is null | undefined {
  return value === undefined || value === null;
}

function isListOf(value: unknown, fits: (item: Record<string, unknown>) => boolean): boolean {
  return Array.isArray(value) && value.every((item) => isRecord(item) && fits(item));
}

function hasFunction(item: Record<string, unknown>): boolean {
  return isRecord(item.function) && typeof item.function.name === "string";
}

function checkParameter(name: string, value: unknown): void {
  const type = TYPE_OF_PARAMETER.get(name);
  if (type === undefined) {
    const shown = name.slice(0, 100);
    const hint = suggest(name, ["messages", "variables", ...TYPE_OF_PARAMETER.keys()]);
    throw invalid(shown, `A caller cannot set "${shown}".${hint}`, "unknown_parameter");
  }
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

function checkedMessages(messages: unknown): Message[] | undefined {
  if (isAbsent(messages)) return undefined;
  if (!Array.isArray(messages)) throw invalid("messages", "messages must be a list.");
  messages.forEach((message, index) => {
    const fault = faultOfMessage(message);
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

function traceOf(request: HonoRequest): ChatCall["trace"] {
  const traceparent = request.header("traceparent");
  if (traceparent === undefined || !TRACEPARENT.test(traceparent)) return undefined;
  const tracestate = request.header("tracestate");
  return { traceparent, ...(tracestate && /^[ -~]{1,512}$/.test(tracestate) && { tracestate }) };
}
