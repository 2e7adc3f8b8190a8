import { covers } from "../../../core/access/permissions.ts";
import { routeFor } from "../../../core/routing/audience.ts";
import { notReleased, resolve, servedBy } from "../../../core/routing/resolve.ts";
import type { Route } from "../../../core/routing/route.ts";
import { iso, SECOND_MS } from "../../../core/util/time.ts";
import { storeUnavailable } from "../../../services/serving/store.ts";
import { authorizeCall, type GatewayContext, respond } from "../http/exchange.ts";
import type { Services } from "../instance/services.ts";

/** The endpoints that the key may call, and their aliases, as a list of models. */
export async function listModels({ catalog, store, clock }: Services, c: GatewayContext): Promise<Response> {
  const environment = authorizeCall(c);
  const [all, aliases] = await Promise.all([
    catalog.allRoutes(),
    store.allAliases(environment).catch(storeUnavailable),
  ]);
  const routes = all.filter((route) => route.environment === environment && covers(c.get("key"), route));
  const named = new Map(routes.map((route) => [route.endpoint, route]));
  for (const { name, endpoints } of aliases) {
    const [route] = endpoints.flatMap((endpoint) => routes.filter((each) => each.endpoint === endpoint));
    if (route && !named.has(name)) named.set(name, route);
  }
  const data = [...named].flatMap(([id, route]) => {
    const version = servedBy(route, undefined, clock());
    return version ? [modelOf(id, route, version)] : [];
  });
  const page = { has_more: false, first_id: data[0]?.id ?? null, last_id: data.at(-1)?.id ?? null };
  return respond(c.get("exchange"), 200, { object: "list", data, ...page });
}

export function getModel({ catalog, aliases, clock }: Services, c: GatewayContext): Promise<Response> {
  const id = c.req.param("id") ?? "";
  return aliases.resolve(id, c.get("key"), authorizeCall(c), async ({ endpoint, pin }) => {
    const environment = authorizeCall(c, endpoint);
    const route = await catalog.wholeRoute(endpoint, environment);
    if (!route) throw notReleased({ endpoint, environment }, pin);
    const { stable } = resolve(routeFor(route, c.get("key").name), pin, clock());
    return respond(c.get("exchange"), 200, modelOf(id, route, stable.version));
  });
}

/** With the fields of both OpenAI's and Anthropic's. */
function modelOf(
  id: string,
  { endpoint, released }: Route,
  version: string,
): { id: string; [field: string]: unknown } {
  const createdAtMs = Date.parse(released[0]?.releasedAt ?? "") || 0;
  return {
    id,
    object: "model",
    created: Math.floor(createdAtMs / SECOND_MS),
    owned_by: "haldane",
    version,
    type: "model",
    display_name: endpoint,
    created_at: iso(createdAtMs),
  };
}
