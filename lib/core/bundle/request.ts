import type { ChatRequest, Input, Message } from "../protocol/chat.ts";
import type { Model } from "../protocol/model.ts";
import type { Bundle } from "./schema.ts";

export interface RunInput extends Input {
  /** The caller's parameters, in OpenAI's names. They fill in what the bundle leaves unset. */
  params?: Record<string, unknown>;
}

const TOKEN_LIMITS = ["max_tokens", "max_completion_tokens"];

/** The request for one of a bundle's models. The bundle's parameters, tools and schema win over the caller's. */
export function chatRequestOf(
  { tools, output }: Bundle,
  { id, params = {} }: Model,
  messages: Message[],
  callersParams: RunInput["params"] = {},
): ChatRequest {
  const request: ChatRequest = { model: id, messages };
  const limitsTokens = TOKEN_LIMITS.some((name) => name in params);
  for (const [name, value] of Object.entries({ ...callersParams, ...params })) {
    const isOverruled = limitsTokens && TOKEN_LIMITS.includes(name) && !(name in params);
    // A bundle sets a parameter to null to keep it from a model that would refuse it.
    if (value !== null && !isOverruled && !(name in request)) request[name] = value;
  }
  if (tools) request.tools = tools.map((tool) => ({ type: "function", function: tool }));
  if (request.tools?.length === 0) request.tools = undefined;
  if (output) {
    const { name = "output", schema, strict } = output;
    request.response_format = { type: "json_schema", json_schema: { name, schema, strict } };
  }
  return request;
}

/** What it takes to answer with a bundle. Its tests and its authors' notes stay with Haldane. */
export function servedPartOf(bundle: Bundle): Bundle {
  const {
    endpoint,
    version,
    model,
    fallbacks,
    variables,
    tools,
    output,
    retrieval,
    guards,
    preconditions,
    refusalPatterns,
  } = bundle;
  const system = bundle.prompt?.system?.map(({ name, text }) => ({ name, text }));
  const prompt = bundle.prompt && { ...bundle.prompt, system };
  return {
    endpoint,
    version,
    model,
    fallbacks,
    prompt,
    variables,
    tools,
    output,
    retrieval,
    guards,
    preconditions,
    refusalPatterns,
  };
}
