import * as z from "zod";
import { getModelDeprecations } from "../../../adapters/store/models.ts";
import { listRoutes } from "../../../adapters/store/routes.ts";
import { covers, may } from "../../../core/access/permissions.ts";
import { releaseSchema } from "../../../core/release/release.ts";
import { modelDeprecationSchema } from "../../../core/routing/deprecation.ts";
import { trafficSchema } from "../../../core/traffic/report.ts";
import { healthOf, latestRelease } from "../../../services/control/overview.ts";
import { readTraffic } from "../../../services/control/traffic.ts";
import { operation } from "../http/operation.ts";
import { pageOf, pageQuery } from "../http/shapes.ts";
import { endpointViewSchema, viewOf } from "./endpoint-view.ts";

const overviewSchema = endpointViewSchema.extend({
  health: z
    .array(
      z.object({
        version: z.string(),
        drifted: z.array(z.string()).describe("The metrics that have left its behaviour baseline."),
        modelDeprecation: modelDeprecationSchema.optional().describe("Of its model, or else of a fallback."),
      }),
    )
    .describe("Of the stable version of each line."),
  traffic: trafficSchema.optional().describe("Of the last hour. Not shown to consumers."),
  status: trafficSchema.shape.health.describe("Its health over the last five minutes."),
  release: releaseSchema
    .omit({ verdicts: true })
    .optional()
    .describe("The running release, or else the last one. Not shown to consumers."),
});

export type Overview = z.infer<typeof overviewSchema>;

export const overviewOperations = [
  operation({
    id: "listOverview",
    method: "get",
    path: "/v1/overview",
    tag: "Endpoints",
    summary: "List the endpoints that this key covers, each with its health and its latest release",
    permission: "integrate",
    query: pageQuery.extend({ limit: z.coerce.number().int().min(1).max(50).default(50) }),
    response: pageOf(overviewSchema),
    async handle({ services, key, query }) {
      const { control } = services;
      const [page, models] = await Promise.all([listRoutes(control, query), getModelDeprecations(control)]);
      const items = page.items
        .filter((route) => !route.archived && covers(key, route))
        .map(async (route): Promise<Overview> => {
          const [health, traffic, release] = await Promise.all([
            healthOf(services, route, models),
            readTraffic(services, route, "hour"),
            may(key, "inspect") ? latestRelease(services, route) : undefined,
          ]);
          return {
            ...viewOf(route, key),
            health,
            status: traffic.health,
            traffic: may(key, "inspect") ? traffic : undefined,
            release: overviewSchema.shape.release.parse(release),
          };
        });
      return { ...page, items: await Promise.all(items) };
    },
  }),
];
