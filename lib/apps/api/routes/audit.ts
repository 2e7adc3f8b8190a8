import { listAudit, listAuditOf } from "../../../adapters/store/audit.ts";
import { auditEntrySchema } from "../../../core/audit/entry.ts";
import { sendTestEvent } from "../../../services/control/notices.ts";
import { operation } from "../http/operation.ts";
import { endpointParams, environmentQuery, pageOf, pageQuery, reasonBody } from "../http/shapes.ts";

import { releaseOf, releaseParams } from "./releases.ts";

const tag = "Audit";
const entry = auditEntrySchema.meta({ id: "AuditEntry" });
const response = pageOf(entry);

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

  operation({
    id: "sendTestEvent",
    method: "post",
    path: "/v1/events/test",
    tag,
    summary: "Send a test event",
    description: "It goes to EventBridge and to every destination, whatever their filters.",
    permission: "administer",
    isGlobal: true,
    body: reasonBody,
    response: entry,
    handle: ({ services, act }) => sendTestEvent(services, act),
  }),
];
