import type { Route } from "../../core/routing/route.ts";
import type { ItemKey, Page, PageRequest, Table, Write } from "./table.ts";

const ALL_ROUTES = { partition: "routes", index: "list" } as const;

const keyOf = (endpoint: string, environment: string): ItemKey => ({
  pk: `route#${endpoint}`,
  sk: environment,
});

export function getRoute(control: Table, endpoint: string, environment: string): Promise<Route | undefined> {
  return control.get(keyOf(endpoint, environment));
}

/** Every route, a moment behind the latest writes. */
export function allRoutes(control: Table): Promise<Route[]> {
  return control.all(ALL_ROUTES);
}

export function listRoutes(control: Table, page: PageRequest): Promise<Page<Route>> {
  return control.page(ALL_ROUTES, page);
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
