import type { Route } from "../../core/routing/route.ts";
import { withRollbacksFollowed } from "../../core/routing/versions.ts";
import type { ItemKey, Page, PageRequest, Table, Write } from "./table.ts";

const ALL_ROUTES = { partition: "routes", index: "list" } as const;

const keyOf = (endpoint: string, environment: string): ItemKey => ({
  pk: `route#${endpoint}`,
  sk: environment,
});

export async function getRoute(
  control: Table,
  endpoint: string,
  environment: string,
): Promise<Route | undefined> {
  const route = await control.get<Route>(keyOf(endpoint, environment));
  return route && withRollbacksFollowed(route);
}

/** Every route, a moment behind the latest writes. */
export async function allRoutes(control: Table): Promise<Route[]> {
  return (await control.all<Route>(ALL_ROUTES)).map(withRollbacksFollowed);
}

export async function listRoutes(control: Table, request: PageRequest): Promise<Page<Route>> {
  const page = await control.page<Route>(ALL_ROUTES, request);
  return { ...page, items: page.items.map(withRollbacksFollowed) };
}

/** Succeeds only over the revision before the route's own. */
export function routeWrite(route: Route): Write {
  return {
    key: keyOf(route.endpoint, route.environment),
    body: route,
    revision: route.revision,
    indexed: { listPk: ALL_ROUTES.partition, listSk: `${route.endpoint} ${route.environment}` },
  };
}
