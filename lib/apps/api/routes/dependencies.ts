import * as z from "zod";
import { readUsage } from "../../../adapters/store/usage.ts";
import { covers, may } from "../../../core/access/permissions.ts";
import { modelUseSchema } from "../../../core/deprecation/model-use.ts";
import { timeSchema } from "../../../core/util/names.ts";
import { DAY_MS } from "../../../core/util/time.ts";
import { modelUses } from "../../../services/control/models.ts";
import { existingRoute } from "../../../services/control/routes.ts";
import { operation } from "../http/operation.ts";
import { pageIn } from "../http/paging.ts";
import { endpointParams, environmentQuery, pageOf, pageQuery } from "../http/shapes.ts";

const tag = "Dependencies";

const usageSchema = z.object({
  consumer: z.string(),
  version: z.string().describe("The version that answered."),
  asked: z.string().optional().describe("The version or major line that the consumer named, if any."),
  calls: z.int().describe("Roughly."),
  lastCalledAt: timeSchema,
});

export const dependencyOperations = [
  operation({
    id: "listConsumers",
    method: "get",
    path: "/v1/endpoints/{name}/consumers",
    tag,
    summary: "List who has called each version, how often and when last",
    description: "A consumer sees its own calls alone.",
    permission: "integrate",
    params: endpointParams,
    query: environmentQuery.extend({
      ...pageQuery.shape,
      days: z.coerce.number().int().min(1).max(90).default(30).describe("How far to look back."),
    }),
    response: pageOf(usageSchema),
    async handle({ services, key, params, environment, query, act }) {
      await existingRoute(services, { endpoint: params.name, environment });
      const sinceMs = act.nowMs - query.days * DAY_MS;
      const usage = await readUsage(services.evidence, params.name, environment, sinceMs);
      const shown = usage.filter(({ consumer }) => may(key, "inspect") || consumer === key.name);
      return pageIn(shown, ({ version, consumer, asked }) => `${version} ${consumer} ${asked}`, query);
    },
  }),

  operation({
    id: "listProviderModels",
    method: "get",
    path: "/v1/provider-models",
    tag,
    summary: "List each provider's model, the bundles that name it, and its deprecation",
    permission: "inspect",
    query: pageQuery,
    response: pageOf(modelUseSchema),
    async handle({ services, key, query }) {
      const uses = await modelUses(services, (place) => covers(key, place));
      return pageIn(uses, ({ model }) => model, query);
    },
  }),
];
