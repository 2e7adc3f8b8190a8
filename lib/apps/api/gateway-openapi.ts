// The gateway's routes for /openapi.json. The API serves that document, so the gateway never loads this.
import type { RouteConfig } from "@hono/zod-openapi";
import * as z from "zod";
import { rolesThatMay } from "../../core/access/permissions.ts";
import { HARMLESS_PARAMETERS } from "../../core/bundle/harmless.ts";
import { CALLER_PARAMETERS, NEUTRAL_PARAMETERS } from "../../core/bundle/neutral-parameters.ts";
import { GATEWAY_ROUTES } from "../../core/deployment/gateway-routes.ts";
import {
  feedbackResultSchema,
  feedbackSchema,
  reportsResultSchema,
  reportsSchema,
} from "../../core/routing/reports.ts";
import { routeSchema } from "../../core/routing/route.ts";
import { CATEGORY } from "../../core/routing/sampling.ts";
import { nameSchema, versionOrLineSchema } from "../../core/util/names.ts";
import { PROBLEM_TYPE, problemSchema } from "./http/problem.ts";

const SCHEMA_OF_TYPE = {
  string: z.string(),
  number: z.number(),
  boolean: z.boolean(),
  object: z.looseObject({}),
  other: z.unknown(),
};

const parameters = Object.entries(CALLER_PARAMETERS).flatMap(([type, names]) =>
  names.map((name) => [name, SCHEMA_OF_TYPE[type as keyof typeof SCHEMA_OF_TYPE].optional()]),
);

/** The vendors document each field. One that is not listed needs `callers.allowParameters` in the bundle. */
const fieldsNamed = (names: string[]): Record<string, z.ZodType> =>
  Object.fromEntries(
    names.filter((name) => !name.includes(".")).map((name) => [name, z.unknown().optional()]),
  );

const chatRequestSchema = z.looseObject({
  ...fieldsNamed(HARMLESS_PARAMETERS.chat),
  model: z.string().describe("summarize, summarize@1 for a major line, or summarize@1.4.2 for one version."),
  messages: z.array(z.looseObject({ role: z.string() })).optional(),
  variables: z.looseObject({}).optional().describe("Fills the bundle's templates."),
  user: z.string().optional().describe("Makes assignment sticky."),
  stream: z.boolean().optional(),
  stream_options: z.looseObject({ include_usage: z.boolean().optional() }).optional(),
  ...Object.fromEntries(parameters),
});

const requestOf = (protocol: "responses" | "messages", more: string[] = []): z.ZodType =>
  z.looseObject({
    ...fieldsNamed([...NEUTRAL_PARAMETERS[protocol], ...HARMLESS_PARAMETERS[protocol], ...more]),
    model: chatRequestSchema.shape.model,
  });

const answerWith = (list: string): z.ZodType =>
  z.looseObject({
    id: z.string().describe("The Haldane-Request-Id."),
    model: z.string().describe("The endpoint and the version that answered, or the alias that was called."),
    [list]: z.array(z.looseObject({})),
  });

const modelSchema = z.looseObject({ id: z.string(), version: z.string() });

const modelsSchema = z.object({
  object: z.literal("list"),
  data: z.array(modelSchema),
});

const routeDocumentSchema = z.object({
  route: routeSchema,
  bundles: z
    .record(z.string(), z.looseObject({ bundle: z.looseObject({}), digest: z.string() }))
    .describe("By version: stable and the candidate, without their evals and notes."),
});

const openAiErrorSchema = z
  .object({
    error: z.looseObject({
      message: z.string(),
      type: z.string(),
      param: z.string().nullable(),
      code: z.string().describe("Stable: programs may rely on it."),
    }),
  })
  .meta({ id: "OpenAiError" });

const anthropicErrorSchema = z
  .object({
    type: z.literal("error"),
    error: z.looseObject({ message: z.string(), type: z.string(), code: z.string() }),
    request_id: z.string(),
  })
  .meta({ id: "AnthropicError" });

const optionalHeader = (meaning: string): z.ZodType => z.string().optional().describe(meaning);

const responseHeaders = z.object({
  "Haldane-Version": z.string(),
  "Haldane-Digest": z.string(),
  "Haldane-Request-Id": z.string(),
  "Haldane-Provider-Request-Id": optionalHeader("The provider's own id for the request."),
  "Haldane-Format-Version": optionalHeader("The version of the output schema."),
  "Haldane-Disabled": optionalHeader("true, if the answer is the fixed reply of a disabled endpoint."),
  "X-Request-Id": z.string(),
  "Haldane-Adjusted": optionalHeader("The fields that did not reach the model as they were asked for."),
  "Haldane-Cache": optionalHeader("hit or miss, for a bundle with a cache."),
  "Haldane-Model-Deprecated-At": optionalHeader("When the model or a fallback is deprecated."),
  "Haldane-Model-Sunset-At": optionalHeader("When that model ends."),
  Deprecation: optionalHeader("RFC 9745."),
  Sunset: optionalHeader("RFC 8594."),
  Link: optionalHeader("The deprecation's page and the successor."),
});

const json = (schema: z.ZodType): Record<string, { schema: z.ZodType }> => ({
  "application/json": { schema },
});

const query = z.object({ environment: nameSchema.optional() });
const headers = z.object({ "Idempotency-Key": optionalHeader("A repeat counts once.") });
const openAiError = { description: "An error in OpenAI's shape", content: json(openAiErrorSchema) };
const problem = { description: "A problem", content: { [PROBLEM_TYPE]: { schema: problemSchema } } };
const NEEDS_DIRECT = "A consumer's key must have been made with `direct`.";

const anthropicError = { description: "An error in Anthropic's shape", content: json(anthropicErrorSchema) };

function callRoute(
  operationId: string,
  path: string,
  protocol: string,
  body: z.ZodType,
  answer: z.ZodType,
  error = openAiError,
): RouteConfig {
  return {
    operationId,
    method: "post",
    path,
    summary: `Call an endpoint, in ${protocol}`,
    request: {
      query,
      headers: z.object({
        "Haldane-Subject": optionalHeader("Makes assignment sticky. It outranks `user`."),
        "Haldane-Category": z
          .string()
          .regex(CATEGORY)
          .optional()
          .describe("The kind of input, for guardrails."),
        traceparent: optionalHeader("Passed on to the provider."),
      }),
      body: { content: json(body) },
    },
    responses: {
      200: {
        description: "The answer",
        headers: responseHeaders,
        content: { ...json(answer), "text/event-stream": { schema: z.string() } },
      },
      default: error,
    },
  };
}

const bedrockError = {
  description: "An error in Bedrock's shape",
  content: json(z.looseObject({ message: z.string(), code: z.string() }).meta({ id: "BedrockError" })),
};

const inPath = z.object({ id: z.string().describe("An endpoint or an alias, in the place of `model`.") });

function converseRoute(operationId: string, path: string): RouteConfig {
  const names = [...NEUTRAL_PARAMETERS.converse, ...HARMLESS_PARAMETERS.converse];
  const body = z.looseObject(
    fieldsNamed(names.filter((name) => !["model", "stream", "thinking"].includes(name))),
  );
  const answer = z.looseObject({ output: z.looseObject({}), stopReason: z.string() });
  const route = callRoute(operationId, path, "Bedrock's Converse API", body, answer, bedrockError);
  const content = path.endsWith("-stream")
    ? { "application/vnd.amazon.eventstream": { schema: z.string() } }
    : json(answer);
  return {
    ...route,
    request: { ...route.request, params: inPath },
    responses: { ...route.responses, 200: { description: "The answer", headers: responseHeaders, content } },
  };
}

/** Azure's clients call OpenAI's routes under other paths. Each is described by naming the route that it stands for. */
function azureRoute({ method, path }: (typeof GATEWAY_ROUTES)[number]): RouteConfig {
  const words = path.match(/\w+/g)?.slice(1) ?? [];
  return {
    operationId: `azure${words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join("")}`,
    method: method === "GET" ? "get" : "post",
    path,
    summary: `As ${path.replace(/^\/openai(\/v1|\/deployments\/\{id\})?/, "/v1")}, for Azure's clients`,
    description: "The key may be in the header `api-key`. `api-version` is ignored.",
    request: {
      query,
      ...(path.includes("{id}") && { params: inPath }),
      ...(method === "POST" && { body: { content: json(z.looseObject({})) } }),
    },
    responses: { 200: { description: "Done", content: json(z.looseObject({})) }, default: openAiError },
  };
}

const ROUTES: RouteConfig[] = [
  callRoute(
    "createChatCompletion",
    "/v1/chat/completions",
    "OpenAI's protocol",
    chatRequestSchema,
    answerWith("choices"),
  ),
  callRoute(
    "createResponse",
    "/v1/responses",
    "OpenAI's Responses API",
    requestOf("responses", ["store", "previous_response_id", "conversation", "prompt"]),
    answerWith("output"),
  ),
  callRoute(
    "createMessage",
    "/v1/messages",
    "Anthropic's Messages API",
    requestOf("messages", ["mcp_servers", "container"]),
    answerWith("content"),
    anthropicError,
  ),
  {
    operationId: "countTokens",
    method: "post",
    path: "/v1/messages/count_tokens",
    summary: "Count the input tokens of a request to the stable version",
    description:
      "Unless the provider is Anthropic, it is an estimate, and Haldane-Adjusted says `input_tokens`.",
    request: { query, body: { content: json(requestOf("messages")) } },
    responses: {
      200: { description: "Done", content: json(z.looseObject({ input_tokens: z.int() })) },
      default: anthropicError,
    },
  },
  {
    operationId: "createEmbeddings",
    method: "post",
    path: "/v1/embeddings",
    summary: "Embed texts with the model that an alias names",
    request: { query, body: { content: json(z.looseObject({ model: z.string(), input: z.unknown() })) } },
    responses: {
      200: { description: "Done", content: json(z.looseObject({ data: z.array(z.looseObject({})) })) },
      default: openAiError,
    },
  },
  converseRoute("converse", "/model/{id}/converse"),
  converseRoute("converseStream", "/model/{id}/converse-stream"),
  ...GATEWAY_ROUTES.filter(({ path }) => path.startsWith("/openai/")).map(azureRoute),
  {
    operationId: "listModels",
    method: "get",
    path: "/v1/models",
    summary: "List the endpoints that this key may call",
    request: { query },
    responses: { 200: { description: "Done", content: json(modelsSchema) }, default: openAiError },
  },
  {
    operationId: "getModel",
    method: "get",
    path: "/v1/models/{id}",
    summary: "Read which version answers to an endpoint's name or alias",
    request: { query, params: z.object({ id: z.string() }) },
    responses: { 200: { description: "Done", content: json(modelSchema) }, default: openAiError },
  },
  {
    operationId: "giveFeedback",
    method: "post",
    path: "/v1/feedback",
    summary: "Score a response",
    request: { query, headers, body: { content: json(feedbackSchema) } },
    responses: { 202: { description: "Taken", content: json(feedbackResultSchema) }, default: problem },
  },
  {
    operationId: "getRoute",
    method: "get",
    path: "/v1/endpoints/{name}/route",
    summary: "Read a route and its bundles, to call the model directly",
    description: NEEDS_DIRECT,
    request: {
      params: z.object({ name: nameSchema }),
      query: query.extend({
        pin: versionOrLineSchema.optional(),
        known: z.string().optional().describe("Digests, separated by commas, of bundles to leave out."),
        engines: z.string().optional().describe("The template engines that the client has: `liquid`."),
      }),
    },
    responses: { 200: { description: "Done", content: json(routeDocumentSchema) }, default: problem },
  },
  {
    operationId: "reportObservations",
    method: "post",
    path: "/v1/observations",
    summary: "Report what was measured of direct calls",
    description: NEEDS_DIRECT,
    request: { query, headers, body: { content: json(reportsSchema) } },
    responses: { 202: { description: "Taken", content: json(reportsResultSchema) }, default: problem },
  },
];

export const GATEWAY_OPENAPI: RouteConfig[] = ROUTES.map((route) => ({
  ...route,
  tags: ["Gateway"],
  "x-roles": rolesThatMay("call"),
}));
