import { OpenAPIHono, type RouteConfig } from "@hono/zod-openapi";
import * as z from "zod";
import manifest from "../../../package.json" with { type: "json" };
import { rolesThatMay } from "../../core/access/permissions.ts";
import { GATEWAY_OPENAPI } from "./gateway-openapi.ts";
import type { Operation } from "./http/operation.ts";
import { PROBLEM_TYPE, problemSchema } from "./http/problem.ts";
import { OPERATIONS } from "./operations.ts";

const OPEN_ROUTES: RouteConfig[] = [
  { path: "/health", operationId: "getHealth", summary: "Check that the API answers" },
  { path: "/openapi.json", operationId: "getOpenApi", summary: "Read this document" },
].map((route) => ({
  ...route,
  method: "get",
  tags: ["Service"],
  security: [],
  responses: { 200: { description: "Done" } },
}));

const idempotencyHeaders = z.object({
  "Idempotency-Key": z
    .string()
    .max(255)
    .optional()
    .describe("A repeat within a day gets the first answer again."),
});

export function openApiDocument(publicUrl: string): object {
  const { openAPIRegistry: registry, getOpenAPI31Document } = new OpenAPIHono();
  registry.registerComponent("securitySchemes", "key", { type: "http", scheme: "bearer" });
  for (const route of [...OPERATIONS.map(routeOf), ...GATEWAY_OPENAPI, ...OPEN_ROUTES])
    registry.registerPath(route);
  return getOpenAPI31Document({
    openapi: "3.1.0",
    info: { title: "Haldane", version: manifest.version, description: manifest.description },
    servers: [{ url: publicUrl }],
    security: [{ key: [] }],
  });
}

function routeOf(operation: Operation): RouteConfig {
  const { id, method, path, tag, summary, description, params, query, body, alsoServes = [] } = operation;
  const content = {
    "application/json": { schema: operation.response },
    ...Object.fromEntries(alsoServes.map((type) => [type, { schema: z.string() }])),
  };
  const successes = (operation.statuses ?? [[200, "Done"]]).map(([status, meaning]) => [
    status,
    { description: meaning, content },
  ]);
  return {
    operationId: id,
    method,
    path,
    tags: [tag],
    summary,
    description,
    "x-roles": rolesThatMay(operation.permission),
    request: {
      params,
      query,
      headers: method === "get" ? undefined : idempotencyHeaders,
      body: body && { content: { "application/json": { schema: body } } },
    },
    responses: {
      ...Object.fromEntries(successes),
      default: { description: "A problem", content: { [PROBLEM_TYPE]: { schema: problemSchema } } },
    },
  };
}
