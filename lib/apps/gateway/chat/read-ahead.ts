import type { Key } from "../../../core/access/key.ts";
import { environmentOf } from "../../../core/access/permissions.ts";
import { peekBody } from "../http/body.ts";
import { type GatewayContext, NAME } from "../http/exchange.ts";
import type { Services } from "../instance/services.ts";

/** An alias that many endpoints share is not worth a read of each. */
const MOST_ROUTES = 3;

/**
 * Starts the reads that a call will need while its key is still being read, so that it waits for all of them once.
 * It only fills caches, on a guess: what is authorised, and which route counts, is decided later as always.
 */
export async function readAhead(
  { catalog, aliases }: Services,
  c: GatewayContext,
  last?: Key,
): Promise<void> {
  void catalog.modelDeprecations();
  const model = c.req.param("id") ?? Object(await peekBody(c.req)).model;
  const environment = environmentOf(last ?? {}, c.req.query("environment"));
  if (typeof model !== "string" || !NAME.test(environment)) return;
  const [name = ""] = model.split("@", 1);
  const endpoints = aliases.expected(name, environment).filter((endpoint) => NAME.test(endpoint));
  await Promise.allSettled(
    endpoints.slice(0, MOST_ROUTES).map((endpoint) => catalog.route(endpoint, environment)),
  );
}
