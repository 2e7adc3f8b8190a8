import { covers } from "../../../core/access/permissions.ts";
import { resolve } from "../../../core/routing/resolve.ts";
import type { Route } from "../../../core/routing/route.ts";
import { SECOND_MS } from "../../../core/util/time.ts";
import { authorizeCall, type GatewayContext, respond } from "../http/exchange.ts";
import type { Services } from "../instance/services.ts";

/** The endpoints that the key may call, in the form of OpenAI's list of models. */
export async function listModels({ catalog, clock }: Services, c: GatewayContext): Promise<Response> {
  const environment = authorizeCall(c);
  const data = (await catalog.allRoutes())
    .filter((route) => route.environment === environment && covers(c.get("key"), route))
    .flatMap((route) => {
      const version = servedVersion(route, clock());
      const created = Math.floor(Date.parse(route.released[0]?.releasedAt ?? "") / SECOND_MS);
      return version ? [{ id: route.endpoint, object: "model", created, owned_by: "haldane", version }] : [];
    });
  return respond(c.get("exchange"), 200, { object: "list", data });
}

function servedVersion(route: Route, nowMs: number): string | undefined {
  try {
    return resolve(route, undefined, nowMs).stable.version;
  } catch {
    // Never released, or past its sunset.
    return undefined;
  }
}
