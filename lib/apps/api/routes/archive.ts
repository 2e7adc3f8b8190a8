import * as z from "zod";
import {
  archiveEndpoint,
  archiveEnvironment,
  unarchiveEndpoint,
  unarchiveEnvironment,
} from "../../../services/control/archive.ts";
import { operation } from "../http/operation.ts";
import { endpointParams, environmentParams, environmentQuery, reasonBody } from "../http/shapes.ts";
import { endpointViewSchema, viewOf } from "./endpoint-view.ts";

const forceBody = reasonBody.extend({
  force: z.boolean().optional().describe("Even with active consumers."),
});

const ofEndpoint = {
  method: "post",
  tag: "Endpoints",
  permission: "release",
  params: endpointParams,
  query: environmentQuery,
  response: endpointViewSchema,
} as const;

const ofEnvironment = {
  method: "post",
  tag: "Environments",
  permission: "administer",
  isGlobal: true,
  params: environmentParams,
  response: z.object({ environment: z.string(), archived: z.boolean() }),
} as const;

export const archiveOperations = [
  operation({
    ...ofEndpoint,
    id: "archiveEndpoint",
    path: "/v1/endpoints/{name}/archive",
    summary: "Archive an endpoint",
    description: "It is hidden from lists, and its callers get 410. Nothing is deleted.",
    body: forceBody,
    handle: async ({ services, key, params, environment, body, act }) =>
      viewOf(await archiveEndpoint(services, { endpoint: params.name, environment }, body.force, act), key),
  }),
  operation({
    ...ofEndpoint,
    id: "unarchiveEndpoint",
    path: "/v1/endpoints/{name}/unarchive",
    summary: "Bring it back",
    body: reasonBody,
    handle: async ({ services, key, params, environment, act }) =>
      viewOf(await unarchiveEndpoint(services, { endpoint: params.name, environment }, act), key),
  }),
  operation({
    ...ofEnvironment,
    id: "archiveEnvironment",
    path: "/v1/environments/{environment}/archive",
    summary: "Archive an environment",
    description: "Each of its endpoints is archived with it, and no release starts there.",
    body: forceBody,
    async handle({ services, params: { environment }, body, act }) {
      await archiveEnvironment(services, environment, body.force, act);
      return { environment, archived: true };
    },
  }),
  operation({
    ...ofEnvironment,
    id: "unarchiveEnvironment",
    path: "/v1/environments/{environment}/unarchive",
    summary: "Bring it back",
    body: reasonBody,
    async handle({ services, params: { environment }, act }) {
      await unarchiveEnvironment(services, environment, act);
      return { environment, archived: false };
    },
  }),
];
