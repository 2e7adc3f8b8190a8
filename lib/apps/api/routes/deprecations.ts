import * as z from "zod";
import { modelUseSchema } from "../../../core/deprecation/model-use.ts";
import {
  deprecationRequestSchema,
  modelDeprecationRequestSchema,
} from "../../../core/deprecation/request.ts";
import { versionOrLineSchema } from "../../../core/util/names.ts";
import { deprecate, withdrawDeprecation } from "../../../services/control/deprecation.ts";
import { deprecateModel, withdrawModelDeprecation } from "../../../services/control/models.ts";
import { operation } from "../http/operation.ts";
import { endpointParams, environmentQuery, reasonQuery } from "../http/shapes.ts";
import { endpointViewSchema, viewOf } from "./endpoint-view.ts";

const tag = "Deprecation";

const ofVersion = {
  tag,
  path: "/v1/endpoints/{name}/bundles/{version}/deprecation",
  permission: "release",
  params: endpointParams.extend({
    version: versionOrLineSchema.describe("A version, or a whole major line."),
  }),
  response: endpointViewSchema,
} as const;

const ofModel = {
  tag,
  path: "/v1/provider-models/deprecation",
  permission: "release",
  isGlobal: true,
  response: modelUseSchema,
} as const;

// In the query, because model ids hold slashes and colons, which do not survive every proxy in a path.
const modelQuery = z.strictObject({ model: modelUseSchema.shape.model.min(1).max(600) });

export const deprecationOperations = [
  operation({
    ...ofVersion,
    id: "deprecate",
    method: "put",
    summary: "Deprecate a version or a major line, or replace its deprecation",
    query: environmentQuery,
    body: deprecationRequestSchema,
    async handle({ services, key, params, environment, body, act }) {
      const place = { endpoint: params.name, environment };
      return viewOf(await deprecate(services, place, params.version, body, act), key);
    },
  }),

  operation({
    ...ofVersion,
    id: "withdrawDeprecation",
    method: "delete",
    summary: "Withdraw a deprecation, even after its sunset",
    query: environmentQuery.extend(reasonQuery.shape),
    async handle({ services, key, params, environment, act }) {
      const place = { endpoint: params.name, environment };
      return viewOf(await withdrawDeprecation(services, place, params.version, act), key);
    },
  }),

  operation({
    ...ofModel,
    id: "deprecateModel",
    method: "put",
    summary: "Record that a provider has deprecated a model",
    description: "Responses of every bundle that names it, as a fallback too, then say so in their headers.",
    query: modelQuery,
    body: modelDeprecationRequestSchema,
    handle: ({ services, query, body, act }) => deprecateModel(services, query.model, body, act),
  }),

  operation({
    ...ofModel,
    id: "withdrawModelDeprecation",
    method: "delete",
    summary: "Withdraw the deprecation of a model",
    query: modelQuery.extend(reasonQuery.shape),
    handle: ({ services, query, act }) => withdrawModelDeprecation(services, query.model, act),
  }),
];
