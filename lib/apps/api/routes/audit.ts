import { listAudit, listAuditOf } from "../../../adapters/store/audit.ts";
import { auditEntrySchema } from "../../../core/audit/entry.ts";
import { operation } from "../http/operation.ts";
import { endpointParams, environmentQuery, pageOf, pageQuery } from "../http/shapes.ts";

import { releaseOf, releaseParams } from "./releases.ts";

const tag = "Audit";
const response = pageOf(auditEntrySchema.meta({ id: "AuditEntry" }));

export const auditOperations = [
  operation({
    id: "listEndpointAudit",
    method: "get",
    path: "/v1/endpoints/{name}/audit",
    tag,
    summary: "List every change to an endpoint, newest first",
    permission: "inspect",
    params: endpointParams,
    query: environmentQuery.extend(pageQuery.shape),
    response,
    async handle({ services, params, environment, query }) {
      const page = await listAudit(services.control, params.name, query);
      return {
        ...page,
        items: page.items.filter((entry) => (entry.environment ?? environment) === environment),
      };
    },
  }),

  operation({
    id: "listReleaseAudit",
    method: "get",
    path: "/v1/releases/{id}/audit",
    tag,
    summary: "List every change to a release, newest first",
    permission: "inspect",
    params: releaseParams,
    query: environmentQuery.extend(pageQuery.shape),
    response,
    handle: async (call) => listAuditOf(call.services.control, await releaseOf(call), call.query),
  }),

  operation({
    id: "listAudit",
    method: "get",
    path: "/v1/audit",
    tag,
    summary: "List the changes that belong to no endpoint, such as keys, newest first",
    permission: "inspect",
    isGlobal: true,
    query: pageQuery,
    response,
    handle: ({ services, query }) => listAudit(services.control, undefined, query),
  }),
];
