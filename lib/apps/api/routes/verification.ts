import pLimit from "p-limit";
import { listRoutes } from "../../../adapters/store/routes.ts";
import type { Page } from "../../../adapters/store/table.ts";
import { listAllVersions } from "../../../adapters/store/versions.ts";
import { type Finding, findingSchema, verifyBundle, verifyRoute } from "../../../services/control/verify.ts";
import { operation } from "../http/operation.ts";
import { pageOf, pageQuery } from "../http/shapes.ts";

const CHECKS_AT_ONCE = 8;

const verification = {
  method: "get",
  tag: "Verification",
  permission: "inspect",
  isGlobal: true,
  query: pageQuery,
  response: pageOf(findingSchema),
} as const;

export const verificationOperations = [
  operation({
    ...verification,
    id: "verifyBundles",
    path: "/v1/verification/bundles",
    summary: "Check each bundle against its digest",
    handle: async ({ services, query }) =>
      checked(await listAllVersions(services.control, query), (version) => verifyBundle(services, version)),
  }),

  operation({
    ...verification,
    id: "verifyRoutes",
    path: "/v1/verification/routes",
    summary: "Check each route against the published bundles and its releases",
    handle: async ({ services, query }) =>
      checked(await listRoutes(services.control, query), (route) => verifyRoute(services, route)),
  }),
];

async function checked<T>(page: Page<T>, check: (item: T) => Promise<Finding>): Promise<Page<Finding>> {
  const limit = pLimit(CHECKS_AT_ONCE);
  return { ...page, items: await Promise.all(page.items.map((item) => limit(check, item))) };
}
