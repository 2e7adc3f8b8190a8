import { type ChatRequest, type Input, type Message, namesChosenBy } from "../protocol/chat.ts";
import type { Model } from "../protocol/model.ts";
import type { VendorRequest } from "../protocol/vendor-request.ts";
import { HaldaneError } from "../util/errors.ts";
import type { Bundle } from "./schema.ts";

export interface RunInput extends Input {
  /** The caller's parameters, in OpenAI's names. They fill in what the bundle leaves unset. */
  params?: Record<string, unknown>;
  /** What the caller asked beyond that. A request in plain chat completions has none. */
  vendor?: VendorRequest;
}

const TOKEN_LIMITS = ["max_tokens", "max_completion_tokens"];

/** The request for one of a bundle's models. The bundle's parameters, tools and schema win over the caller's. */
export function chatRequestOf(
  { tools, output, callers }: Bundle,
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
  if (tools) {
    const merged = callers?.mergeTools ? (request.tools ?? []) : [];
    request.tools = [
      ...tools.map((tool) => ({ type: "function" as const, function: tool })),
      ...merged.filter((each) => !tools.some(({ name }) => name === each.function.name)),
    ];
  }
  if (request.tools?.length === 0) request.tools = undefined;
  if (output) {
    const { name = "output", schema, strict } = output;
    request.response_format = { type: "json_schema", json_schema: { name, schema, strict } };
  }
  return request;
}

/** For a request whose tools are the bundle's, and whose `tool_choice` is the caller's. */
export function checkToolChoice({ tool_choice, tools = [] }: ChatRequest): void {
  const names = tools.map((tool) => tool.function.name);
  const missing = namesChosenBy(tool_choice).find((name) => !names.includes(name));
  if (missing === undefined) return;
  const message = `tool_choice names "${String(missing).slice(0, 100)}", but this endpoint's bundle replaces callers' tools with its own, and has no such tool. Leave tool_choice out, or set callers.mergeTools in the bundle.`;
  throw new HaldaneError("invalid", "tool_replaced", message, { details: { param: "tool_choice" } });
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
    callers,
    output,
    retrieval,
    guards,
    preconditions,
    refusalPatterns,
    decisions,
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
    callers,
    output,
    retrieval,
    guards,
    preconditions,
    refusalPatterns,
    decisions,
  };
}
