import { Hono } from "hono";
import { GATEWAY_ROUTES } from "../../core/deployment/gateway-routes.ts";
import { HaldaneError, messageOf } from "../../core/util/errors.ts";
import { CHAT_PATH, chatCompletions } from "./chat/completions.ts";
import { faultOfError, openAiErrorOf, problemOf } from "./http/errors.ts";
import {
  beginExchange,
  type Exchange,
  type GatewayContext,
  type GatewayEnv,
  noteFault,
  respond,
} from "./http/exchange.ts";
import { logExchange } from "./http/telemetry.ts";
import type { GatewayDependencies } from "./instance/dependencies.ts";
import { authenticator } from "./instance/keys.ts";
import { type Services, servicesOf } from "./instance/services.ts";
import { USAGE_BATCH_MS } from "./instance/usage.ts";
import { serveRoute } from "./routes/direct.ts";
import { listModels } from "./routes/models.ts";

export interface Gateway {
  app: Hono<GatewayEnv>;
  /** Writes out all that is held back or under way. */
  flush(): Promise<void>;
  close(): Promise<void>;
}

type Path = (typeof GATEWAY_ROUTES)[number]["path"];
type Handler = (services: Services, c: GatewayContext) => Promise<Response>;

const HANDLERS: Record<Path, Handler> = {
  [CHAT_PATH]: chatCompletions,
  "/v1/models": listModels,
  "/v1/feedback": async (...args) => (await import("./routes/reports.ts")).takeFeedback(...args),
  "/v1/observations": async (...args) => (await import("./routes/reports.ts")).takeObservations(...args),
  "/v1/endpoints/{name}/route": serveRoute,
};

const OPENAI_PATHS: string[] = [CHAT_PATH, "/v1/models"];

export function createGateway(dependencies: GatewayDependencies): Gateway {
  const services = servicesOf(dependencies);
  const { clock, recorder, usage, spending, writes } = services;
  const authenticate = authenticator(dependencies);
  const app = new Hono<GatewayEnv>();

  for (const { method, path } of GATEWAY_ROUTES) {
    app.all(path.replace("{name}", ":name"), async (c) => {
      if (c.req.method === "OPTIONS") return preflight(c, method);
      const exchange = beginExchange(clock());
      c.set("exchange", exchange);
      let response: Response;
      try {
        exchange.key = await authenticate(c.req.header("authorization"));
        c.set("key", exchange.key);
        if (c.req.method !== method)
          throw new HaldaneError("not_found", "unknown_route", `Use ${method} here.`);
        response = await HANDLERS[path](services, c);
      } catch (error) {
        response = failed(exchange, path, error);
      }
      if (exchange.isStreaming) return response;
      spending.share();
      logExchange(services, exchange, path, response.status);
      await writes.beforeResponseEnds();
      return response;
    });
  }

  const timer = services.waitsForWrites
    ? undefined
    : setInterval(() => usage.write(USAGE_BATCH_MS), USAGE_BATCH_MS).unref();

  function flush(): Promise<void> {
    recorder.write();
    usage.write();
    spending.share(0);
    return writes.settled();
  }

  return {
    app,
    flush,
    close() {
      clearInterval(timer);
      return flush();
    },
  };
}

function failed(exchange: Exchange, path: string, error: unknown): Response {
  const fault = faultOfError(error);
  noteFault(exchange, fault);
  if (fault.status >= 500) exchange.notes.cause = messageOf((error as Error).cause ?? error);
  if (OPENAI_PATHS.includes(path)) return respond(exchange, fault.status, openAiErrorOf(fault));
  return respond(exchange, fault.status, problemOf(fault), "application/problem+json");
}

function preflight(c: GatewayContext, method: string): Response {
  // A Lambda response stream has to have a body, so this is not a 204.
  return c.json({}, 200, {
    "access-control-allow-origin": "*",
    "access-control-allow-methods": method,
    "access-control-allow-headers": c.req.header("access-control-request-headers") ?? "authorization",
    "access-control-max-age": "7200",
  });
}
