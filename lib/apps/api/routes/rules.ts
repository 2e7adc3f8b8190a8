import * as z from "zod";
import { authorize, covers } from "../../../core/access/permissions.ts";
import { type RuleScope, rulesSchema } from "../../../core/rules/rules.ts";
import { listEnvironments, rulesInForce, setRules } from "../../../services/control/rules.ts";
import type { Services } from "../../../services/control/services.ts";
import { operation } from "../http/operation.ts";
import { endpointParams, environmentParams, environmentQuery, reasonBody } from "../http/shapes.ts";

const tag = "Environments";

const rulesResponse = rulesSchema.meta({ id: "Rules" });

const rulesBody = reasonBody.extend(rulesSchema.shape);

const rulesViewSchema = z.object({
  environment: z.string(),
  endpoint: z.string().optional(),
  rules: rulesResponse,
  environmentRules: rulesResponse.optional().describe("For an endpoint: they apply too."),
  warnings: z.array(z.string()).optional(),
});

export type RulesView = z.infer<typeof rulesViewSchema>;

async function rulesViewOf(services: Services, scope: RuleScope): Promise<RulesView> {
  const inForce = await rulesInForce(services, scope);
  const rulesOf = (endpoint?: string): RulesView["rules"] =>
    inForce.find((each) => each.endpoint === endpoint)?.rules ?? {};
  return {
    ...scope,
    rules: rulesOf(scope.endpoint),
    environmentRules: scope.endpoint ? rulesOf() : undefined,
  };
}

const ofEnvironment = {
  tag,
  path: "/v1/environments/{environment}",
  params: environmentParams,
  response: rulesViewSchema,
} as const;

const ofEndpoint = {
  tag,
  path: "/v1/endpoints/{name}/rules",
  params: endpointParams,
  query: environmentQuery,
  response: rulesViewSchema,
} as const;

export const ruleOperations = [
  operation({
    id: "listEnvironments",
    method: "get",
    path: "/v1/environments",
    tag,
    summary: "List environments",
    permission: "inspect",
    query: z.strictObject({
      archived: z.stringbool().optional().describe("List the archived ones instead."),
    }),
    response: z.object({ items: z.array(rulesViewSchema.pick({ environment: true, rules: true })) }),
    async handle({ services, key, query }) {
      const wanted = (await listEnvironments(services)).filter(
        (each) => covers(key, each) && each.archived === Boolean(query.archived),
      );
      return { items: wanted.map(({ environment, rules }) => ({ environment, rules })) };
    },
  }),
  operation({
    ...ofEnvironment,
    id: "getEnvironmentRules",
    method: "get",
    summary: "Read an environment's rules",
    permission: "inspect",
    handle({ services, key, params }) {
      authorize(key, "inspect", params);
      return rulesViewOf(services, params);
    },
  }),
  operation({
    ...ofEnvironment,
    id: "setEnvironmentRules",
    method: "put",
    summary: "Replace them; `{}` clears them",
    permission: "administer",
    isGlobal: true,
    body: rulesBody,
    async handle({ services, params, body: { reason, ...rules }, act }) {
      const warnings = await setRules(services, { ...params, rules }, act);
      return { ...(await rulesViewOf(services, params)), warnings };
    },
  }),
  operation({
    ...ofEndpoint,
    id: "getEndpointRules",
    method: "get",
    summary: "Read an endpoint's rules",
    permission: "inspect",
    handle: ({ services, params, environment }) =>
      rulesViewOf(services, { environment, endpoint: params.name }),
  }),
  operation({
    ...ofEndpoint,
    id: "setEndpointRules",
    method: "put",
    summary: "Give an endpoint stricter rules",
    permission: "administer",
    body: rulesBody,
    async handle({ services, params, environment, body: { reason, ...rules }, act }) {
      const scope = { environment, endpoint: params.name };
      const warnings = await setRules(services, { ...scope, rules }, act);
      return { ...(await rulesViewOf(services, scope)), warnings };
    },
  }),
];
