// A request in the neutral form, checked without zod for the sake of the cold start.

import type { HonoRequest } from "hono";
import { CALLER_PARAMETERS } from "../../../core/bundle/neutral-parameters.ts";
import type { RunInput } from "../../../core/bundle/request.ts";
import type { Message } from "../../../core/protocol/chat.ts";
import { CATEGORY } from "../../../core/routing/sampling.ts";
import type { Target } from "../../../core/routing/target.ts";
import { LIMITS } from "../../../core/util/limits.ts";
import { isRecord } from "../../../core/util/values.ts";
import { invalid } from "../http/errors.ts";
import { isAbsent } from "../protocols/common/fields.ts";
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
  trace?: Record<string, string>;
}

const TYPE_OF_PARAMETER = new Map(
  Object.entries(CALLER_PARAMETERS).flatMap(([type, names]) => names.map((name) => [name, type])),
);

const TRACEPARENT = /^[\da-f]{2}-[\da-f]{32}-[\da-f]{16}-[\da-f]{2}$/;
const ROLES = ["system", "developer", "user", "assistant", "tool", "function"];
/** They would be taken for the neutral form's own. */
const RESERVED = ["__proto__", "vendor_tools"];

export function modelOf({ model }: Body): string {
  if (typeof model !== "string") throw invalid("model", "Set model to the name of an endpoint.");
  return model;
}

function subjectOf(request: HonoRequest, { user, safety_identifier }: Body): string | undefined {
  const named = request.header("haldane-subject") || user || safety_identifier;
  return typeof named === "string" && named ? named : undefined;
}

export function chatCallOf(request: HonoRequest, { body, vendor }: ReturnType<Protocol["read"]>): ChatCall {
  const { model, messages, variables, user, stream, ...params } = body;
  if (!isAbsent(user) && typeof user !== "string") throw invalid("user", "user must be a string.");
  if (!isAbsent(stream) && typeof stream !== "boolean")
    throw invalid("stream", "stream must be true or false.");
  const category = request.header("haldane-category") || undefined;
  if (category !== undefined && !CATEGORY.test(category)) {
    throw invalid("Haldane-Category", "Haldane-Category must be up to 64 ASCII characters.");
  }
  for (const name in params) checkParameter(name, params[name]);
  const reserved = vendor && RESERVED.find((name) => Object.hasOwn(vendor.params ?? {}, name));
  if (reserved) throw invalid(reserved, `A caller cannot set "${reserved}".`, "unknown_parameter");
  if (vendor?.protocol === "messages") vendor.betas = betasOf(request);

  return {
    input: {
      variables: checkedVariables(variables),
      messages: checkedMessages(messages),
      params,
      vendor,
    },
    subject: subjectOf(request, body),
    category,
    stream: stream === true,
    trace: traceOf(request),
  };
}

function betasOf(request: HonoRequest): string[] {
  return request.header("anthropic-beta")?.match(/[^\s,]+/g) ?? [];
}

function isListOf(value: unknown, fits: (item: Record<string, unknown>) => boolean): boolean {
  return Array.isArray(value) && value.every((item) => isRecord(item) && fits(item));
}

function hasFunction(item: Record<string, unknown>): boolean {
  return isRecord(item.function) && typeof item.function.name === "string";
}

function checkParameter(name: string, value: unknown): void {
  const type = TYPE_OF_PARAMETER.get(name);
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
  if (typeof content === "string" || ((role === "assistant" || role === "function") && isAbsent(content)))
    return undefined;
  return isListOf(content, ({ type }) => typeof type === "string")
    ? undefined
    : "needs content: text or a list of parts";
}

export function traceOf(request: HonoRequest): ChatCall["trace"] {
  const traceparent = request.header("traceparent");
  if (traceparent === undefined || !TRACEPARENT.test(traceparent)) return undefined;
  const tracestate = request.header("tracestate");
  return { traceparent, ...(tracestate && /^[ -~]{1,512}$/.test(tracestate) && { tracestate }) };
}
