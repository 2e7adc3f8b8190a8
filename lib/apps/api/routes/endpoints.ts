import * as z from "zod";
import { listRoutes } from "../../../adapters/store/routes.ts";
import { covers } from "../../../core/access/permissions.ts";
import { PARTS } from "../../../core/bundle/compose.ts";
import { policyInputSchema } from "../../../core/release/policy.ts";
import { resolvePolicy } from "../../../core/release/resolve-policy.ts";
import { lineSchema, versionSchema } from "../../../core/util/names.ts";
import { invalid } from "../../../core/util/validation.ts";
import { rollBackPart } from "../../../services/control/partial-rollback.ts";
import { rollBackEndpoint } from "../../../services/control/rollback.ts";
import { existingRoute, setBudget } from "../../../services/control/routes.ts";
import { operation } from "../http/operation.ts";
import { endpointParams, environmentQuery, pageOf, pageQuery, reasonBody } from "../http/shapes.ts";
import { endpointViewSchema, viewOf } from "./endpoint-view.ts";
import { releaseResponse } from "./releases.ts";

const tag = "Endpoints";

export const rollbackResultSchema = endpointViewSchema.extend({
  changes: z.array(z.string()).describe("What was done, a sentence each."),
  release: releaseResponse.optional().describe("The release that this stopped or started."),
});

export const endpointOperations = [
  operation({
    id: "listEndpoints",
    method: "get",
    path: "/v1/endpoints",
    tag,
    summary: "List the endpoints that this key covers, in every environment unless one is named",
    permission: "integrate",
    query: environmentQuery.extend(pageQuery.shape),
    response: pageOf(endpointViewSchema),
    async handle({ services, key, query }) {
      const page = await listRoutes(services.control, query);
      const wanted = page.items.filter(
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

  operation({
    id: "rollBackEndpoint",
    method: "post",
    path: "/v1/endpoints/{name}/rollback",
    tag,
    summary: "Go back to an earlier stable version, at once",
    description:
      "With an empty body it undoes the newest change: the running release if there is one, else the last promotion.",
    permission: "release",
    params: endpointParams,
    query: environmentQuery,
    body: reasonBody.extend({
      to: versionSchema.optional().describe("Any version that has been stable here."),
      line: lineSchema.optional().describe("Roll back this major line alone."),
      only: z
        .enum(PARTS)
        .optional()
        .describe("Take back this part alone: compose a new bundle, and release it."),
      policy: policyInputSchema.optional().describe("For that release. `hotfix`, unless given."),
    }),
    response: rollbackResultSchema,
    async handle({ services, key, params, environment, body, act, requestId }) {
      const place = { endpoint: params.name, environment };
      if (body.only) {
        const policy = resolvePolicy(body.policy ?? "hotfix");
        const { bundle, release } = await rollBackPart(
          services,
          place,
          { ...body, part: body.only },
          policy,
          act,
        );
        const changes = [`${bundle.endpoint} ${bundle.version} was published: ${bundle.description}`];
        return { ...viewOf(await existingRoute(services, place), key), changes, release };
      }
      if (body.policy)
        throw invalid("invalid_body", [
          { path: ["policy"], message: "needs `only`: a whole rollback is immediate." },
        ]);
      const { route, release, entries } = await rollBackEndpoint(services, place, body, act, requestId);
      return { ...viewOf(route, key), changes: entries.map(({ summary }) => summary), release };
    },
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

export type RollbackResult = z.infer<typeof rollbackResultSchema>;
