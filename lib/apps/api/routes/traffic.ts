import * as z from "zod";
import { covers } from "../../../core/access/permissions.ts";
import { trafficSchema } from "../../../core/traffic/report.ts";
import { HaldaneError } from "../../../core/util/errors.ts";
import { timeSchema } from "../../../core/util/names.ts";
import { lookUpRequest } from "../../../services/control/request-lookup.ts";
import { existingRoute } from "../../../services/control/routes.ts";
import { readTraffic } from "../../../services/control/traffic.ts";
import { operation } from "../http/operation.ts";
import { endpointParams, environmentQuery } from "../http/shapes.ts";
import { exampleSchema, keptAnswerSchema } from "./examples.ts";

const tag = "Endpoints";

const measuresSchema = z.record(z.string(), z.number());

const requestSchema = z.object({
  requestId: z.string(),
  at: timeSchema,
  endpoint: z.string(),
  environment: z.string(),
  version: z.string(),
  arm: z.enum(["stable", "candidate"]),
  rescued: z.boolean().optional().describe("The candidate failed or stalled, and stable answered."),
  releaseId: z.string().optional().describe("The release that it took part in."),
  consumer: z.string().optional(),
  category: z.string().optional(),
  measures: measuresSchema,
  scores: measuresSchema.describe("Feedback, the caller's own metrics and grades."),
  shadow: z
    .object({ version: z.string(), measures: measuresSchema })
    .optional()
    .describe("The candidate's answer to the same input."),
  text: z
    .object({
      input: exampleSchema.shape.input,
      answer: keptAnswerSchema,
      comments: z.record(z.string(), z.string()).describe("By the name of their feedback."),
      expiresAt: timeSchema,
    })
    .optional()
    .describe("Redacted. Only where a release's policy keeps text."),
  case: z
    .record(z.string(), z.unknown())
    .optional()
    .describe("The request as an eval case, if its text is kept."),
});

export const trafficOperations = [
  operation({
    id: "getTraffic",
    method: "get",
    path: "/v1/endpoints/{name}/traffic",
    tag,
    summary:
      "Read an endpoint's health, and its recent requests, errors, latency, spend and feedback by version",
    permission: "inspect",
    params: endpointParams,
    query: environmentQuery.extend({
      span: z.enum(["hour", "day"]).default("hour").describe("An hour by the minute, or a day by the hour."),
    }),
    response: trafficSchema,
    handle: async ({ services, params, environment, query }) =>
      readTraffic(
        services,
        await existingRoute(services, { endpoint: params.name, environment }),
        query.span,
      ),
  }),
  operation({
    id: "getRequest",
    method: "get",
    path: "/v1/requests/{id}",
    tag,
    summary: "Look a sampled request up by its Haldane-Request-Id",
    permission: "inspect",
    params: z.object({ id: z.string().regex(/^[\w-]{1,100}$/, "must be a Haldane-Request-Id") }),
    query: environmentQuery,
    response: requestSchema,
    async handle({ services, key, params: { id } }) {
      const found = await lookUpRequest(services, id);
      // A request of another endpoint looks like one that was never recorded.
      if (found && covers(key, found)) return found;
      const message = `There is no record of ${id}. Only sampled requests are recorded, for 30 days; the gateway's log has them all.`;
      throw new HaldaneError("not_found", "request_not_sampled", message);
    },
  }),
];
