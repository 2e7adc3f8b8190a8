import * as z from "zod";
import { listRoutes } from "../../../adapters/store/routes.ts";
import { covers } from "../../../core/access/permissions.ts";
import {
  disableEndpoint,
  enableEndpoint,
  existingRoute,
  setBudget,
} from "../../../services/control/routes.ts";
import { operation } from "../http/operation.ts";
import { endpointParams, environmentQuery, pageOf, pageQuery, reasonBody } from "../http/shapes.ts";
import { endpointViewSchema, viewOf } from "./endpoint-view.ts";
import { rollbackOperation } from "./rollback.ts";

const tag = "Endpoints";

const MAX_REPLY_CHARS = 4000;

const killSwitch = {
  method: "post",
  tag,
  permission: "release",
  params: endpointParams,
  query: environmentQuery,
  response: endpointViewSchema,
} as const;

export const endpointOperations = [
  operation({
    id: "listEndpoints",
    method: "get",
    path: "/v1/endpoints",
    tag,
    summary: "List the endpoints that this key covers, in every environment unless one is named",
    permission: "integrate",
    query: environmentQuery.extend({
      ...pageQuery.shape,
      archived: z.stringbool().optional().describe("List the archived ones instead."),
    }),
    response: pageOf(endpointViewSchema),
    async handle({ services, key, query }) {
      const page = await listRoutes(services.control, query);
      const wanted = page.items
        .filter((route) => Boolean(route.archived) === Boolean(query.archived))
        .filter(
          (route) => covers(key, route) && (query.environment ?? route.environment) === route.environment,
        );
      return { ...page, items: wanted.map((route) => viewOf(route, key)) };
    },
  }),

  operation({
    id: "getEndpoint",
    method: "get",
    path: "/v1/endpoints/{name}",
    tag,
    summary: "Read an endpoint's stable versions and deprecations",
    permission: "integrate",
    params: endpointParams,
    query: environmentQuery,
    response: endpointViewSchema,
    handle: async ({ services, key, params, environment }) =>
      viewOf(await existingRoute(services, { endpoint: params.name, environment }), key),
  }),

  rollbackOperation,

  operation({
    ...killSwitch,
    id: "disableEndpoint",
    path: "/v1/endpoints/{name}/disable",
    summary: "Stop all of the endpoint's model calls within 5 seconds",
    body: reasonBody.extend({
      reply: z
        .string()
        .min(1)
        .max(MAX_REPLY_CHARS)
        .optional()
        .describe("Answer every request with this text. Without it, callers get 503."),
    }),
    handle: async ({ services, key, params, environment, body, act }) =>
      viewOf(await disableEndpoint(services, { endpoint: params.name, environment }, body.reply, act), key),
  }),

  operation({
    ...killSwitch,
    id: "enableEndpoint",
    path: "/v1/endpoints/{name}/enable",
    summary: "Let a disabled endpoint call its model again",
    body: reasonBody,
    handle: async ({ services, key, params, environment, act }) =>
      viewOf(await enableEndpoint(services, { endpoint: params.name, environment }, act), key),
  }),

  operation({
    id: "setBudget",
    method: "put",
    path: "/v1/endpoints/{name}/budget",
    tag,
    summary: "Set or remove what the endpoint may spend on models in a UTC day",
    permission: "administer",
    params: endpointParams,
    query: environmentQuery,
    body: reasonBody.extend({ dailyUsd: z.number().positive().nullable() }),
    response: endpointViewSchema,
    handle: async ({ services, key, params, environment, body, act }) =>
      viewOf(
        await setBudget(services, { endpoint: params.name, environment }, body.dailyUsd ?? undefined, act),
        key,
      ),
  }),
];
