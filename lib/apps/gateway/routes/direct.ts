// For clients that call the model themselves.

import { servedPartOf } from "../../../core/bundle/request.ts";
import { routeFor } from "../../../core/routing/audience.ts";
import { forCallers } from "../../../core/routing/changes.ts";
import { disabledError } from "../../../core/routing/kill-switch.ts";
import {
  checkServed,
  notReleased,
  type RouteDocument,
  resolve,
  servedBy,
} from "../../../core/routing/resolve.ts";
import { parseTarget } from "../../../core/routing/target.ts";
import { HaldaneError } from "../../../core/util/errors.ts";
import { authorizeCall, type GatewayContext, respond } from "../http/exchange.ts";
import type { Services } from "../instance/services.ts";

/** These routes hand out prompts and take evidence on trust, so a consumer's key has to be made for them. */
export function authorizeDirect(c: GatewayContext, endpoint?: string): string {
  const environment = authorizeCall(c, endpoint);
  const { role, direct } = c.get("key");
  if (role !== "consumer" || direct) return environment;
  const message = "This key may only call through the gateway. Make one with: haldane keys create --direct.";
  throw new HaldaneError("forbidden", "not_direct", message);
}

export async function serveRoute({ catalog, clock }: Services, c: GatewayContext): Promise<Response> {
  const asked = c.req.query("pin");
  const { endpoint, pin } = parseTarget(`${c.req.param("name")}${asked === undefined ? "" : `@${asked}`}`);
  const environment = authorizeDirect(c, endpoint);
  // Read afresh: the client's cache on top of this one would outlast the 5 seconds that a rollback promises.
  const shared = await catalog.route(endpoint, environment, true, pin);
  if (!shared) throw notReleased({ endpoint, environment });
  const route = routeFor(shared, c.get("key").name);
  checkServed(route);
  // Not 503, which clients of every version take for an outage, and ride out on the route that they have.
  if (route.disabled) throw disabledError(route, "conflict");

  const { stable, trial, isOptedIn } = resolve(route, pin, clock());
  // A client of 0.1.0 does not opt in, and looks for the version that the name has outside the trial.
  const outside = isOptedIn && servedBy({ ...route, trial: undefined }, pin, clock());
  const second = isOptedIn ? route.released.find(({ version }) => version === outside) : trial?.candidate;
  const loading = [
    catalog.bundle(endpoint, stable),
    // Without the candidate's bundle, a client serves stable.
    second && catalog.bundle(endpoint, second).catch(() => undefined),
  ];
  const known = c.req.query("known")?.split(",") ?? [];
  const engines = c.req.query("engines")?.split(",") ?? [];
  // A client from before an engine would send its tags to the model.
  const [served, tried] = (await Promise.all(loading)).map((prepared) => {
    const engine = prepared?.bundle.prompt?.engine;
    return engine && !engines.includes(engine) ? undefined : prepared;
  });
  if (!served) {
    const message = `${endpoint} ${stable.version} has a template that this client cannot render. Upgrade the haldane package.`;
    throw new HaldaneError("conflict", "client_too_old", message);
  }
  const bundles = [served, tried]
    .filter((prepared) => prepared !== undefined)
    .filter(({ digest }) => !known.includes(digest))
    .map(({ bundle, digest, prices }) => [bundle.version, { bundle: servedPartOf(bundle), digest, prices }]);
  const document: RouteDocument = { route: forCallers(route), bundles: Object.fromEntries(bundles) };
  return respond(c.get("exchange"), 200, document);
}
