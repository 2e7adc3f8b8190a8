import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { getRequestListener } from "@hono/node-server";
import { Hono } from "hono";
import { apiFrom } from "../../apps/api/from-settings.ts";
import { createDashboard } from "../../apps/dashboard/app.ts";
import { buildAssets, readAssets } from "../../apps/dashboard/assets.ts";
import { gatewayFrom } from "../../apps/gateway/from-settings.ts";
import { GATEWAY_PREFIXES, UNPREFIXED_ROUTES } from "../../core/deployment/gateway-routes.ts";
import type { Log } from "../../core/util/log.ts";
import { CODE_ROOT, IS_CHECKOUT } from "../../infra/layout.ts";
import type { LocalStack } from "./stack.ts";

export interface ServeOptions {
  /** @default a free port */
  port?: number;
  /** @default nothing is logged */
  log?: Log;
}

export interface LocalServer {
  /** No trailing slash. */
  url: string;
  /** Writes out the observations and usage that the gateway is holding back. */
  flush(): Promise<void>;
  close(): Promise<void>;
}

/**
 * Serves the gateway and the control API from this process, on plain loopback HTTP, against the deployed tables,
 * bucket, queue and state machine. Unlike the emulator's API Gateway, this streams.
 */
export async function serve(
  { settings }: Pick<LocalStack, "settings">,
  { port = 0, log = () => {} }: ServeOptions = {},
): Promise<LocalServer> {
  const gateway = gatewayFrom(settings, { log });
  const dashboard = createDashboard(() =>
    IS_CHECKOUT ? buildAssets() : readAssets(join(CODE_ROOT, "functions", "api")),
  );
  const api = apiFrom(settings, { log, dashboard });

  // API Gateway also takes a path with a trailing slash for the path without it.
  const frontDoor = new Hono({ strict: false });
  for (const path of [
    ...UNPREFIXED_ROUTES.map((route) => route.path),
    ...GATEWAY_PREFIXES.map((prefix) => `${prefix}/*`),
  ])
    frontDoor.all(path.replace(/\{(\w+)\}/g, ":$1"), ({ req }) => gateway.app.fetch(req.raw));
  frontDoor.notFound(({ req }) => api.fetch(req.raw));

  // Closing an idle connection races with the caller's next request on it, so that is left to the caller.
  const server = createServer({ keepAliveTimeout: 0 }, getRequestListener(frontDoor.fetch));
  try {
    await once(server.listen(port, "127.0.0.1"), "listening");
  } catch (error) {
    await gateway.close();
    throw error;
  }
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    flush: gateway.flush,
    async close() {
      const closed = once(server.close(), "close");
      server.closeAllConnections();
      await closed;
      await gateway.close();
    },
  };
}
