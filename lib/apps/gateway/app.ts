import { Hono } from "hono";
import { GATEWAY_ROUTES } from "../../core/deployment/gateway-routes.ts";
import { HaldaneError, messageOf } from "../../core/util/errors.ts";
import { readAhead } from "./chat/read-ahead.ts";
import { faultOfError } from "./http/errors.ts";
import {
  beginExchange,
  type ErrorShape,
  type Exchange,
  type GatewayContext,
  type GatewayEnv,
  respondWithFault,
} from "./http/exchange.ts";
import type { GatewayDependencies } from "./instance/dependencies.ts";
import { finishExchange } from "./instance/finish.ts";
import { authenticator } from "./instance/keys.ts";
import { servicesOf } from "./instance/services.ts";
import { USAGE_BATCH_MS } from "./instance/usage.ts";
import { HANDLERS } from "./routes/handlers.ts";

export interface Gateway {
  app: Hono<GatewayEnv>;
  /** Writes out all that is held back or under way. */
  flush(): Promise<void>;
  close(): Promise<void>;
}

export function createGateway(dependencies: GatewayDependencies): Gateway {
  const services = servicesOf(dependencies);
  const { clock, recorder, usage, spending, writes } = services;
  const authenticate = authenticator(dependencies);
  const app = new Hono<GatewayEnv>({ strict: false });

  for (const { method, path } of GATEWAY_ROUTES) {
    const [shape, handle] = HANDLERS[path];
    const isCall = method === "POST" && shape !== "problem";
    // Bedrock's ids can be ARNs, whose slash a front door may have decoded.
    const pattern = path.startsWith("/model/") ? ":$1{.+}" : ":$1";
    app.all(path.replace(/\{(\w+)\}/, pattern), async (c) => {
      if (c.req.method === "OPTIONS") return preflight(c, method);
      const exchange = beginExchange(clock(), path, shape === "caller's" ? shapeOfCaller(c) : shape);
      c.set("exchange", exchange);
      let response: Response;
      try {
        exchange.key = await authenticate(
          authorizationOf(c),
          (last) => isCall && readAhead(services, c, last),
        );
        c.set("key", exchange.key);
        if (c.req.method !== method)
          throw new HaldaneError("not_found", "unknown_route", `Use ${method} here.`);
        response = await handle(services, c);
      } catch (error) {
        response = failed(exchange, error);
      }
      if (exchange.isStreaming) return response;
      finishExchange(services, exchange, response.status);
      await writes.beforeResponseEnds();
      return response;
    });
  }

  app.notFound(async (c) => {
    const { unservedRoute } = await import("../../core/deployment/unserved.ts");
    const advice = unservedRoute(c.req.method, c.req.path);
    if (advice) return advice;
    const message = `${c.req.method} ${c.req.path.slice(0, 200)} is not served.`;
    const exchange = beginExchange(clock(), "", shapeOfCaller(c));
    return failed(exchange, new HaldaneError("not_found", "unknown_route", message));
  });

  const timer = services.waitsForWrites
    ? undefined
    : setInterval(() => usage.write(USAGE_BATCH_MS), USAGE_BATCH_MS).unref();

  async function flush(): Promise<void> {
    // What is being measured is not with the recorder yet.
    await writes.settled();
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

/** Anthropic's and Azure's SDKs send their key in headers of their own. */
function authorizationOf({ req }: GatewayContext): string | undefined {
  const authorization = req.header("authorization");
  if (authorization?.startsWith("AWS4-")) {
    const message =
      "This request is signed with AWS credentials, which Haldane cannot check. Set AWS_BEARER_TOKEN_BEDROCK to a Haldane key, and the SDK sends that instead. An SDK that still signs is too old for bearer tokens.";
    throw new HaldaneError("unauthenticated", "signed_request", message);
  }
  // Azure's SDKs may also send a placeholder as the bearer token.
  const azureKey = authorization && !req.path.startsWith("/openai/") ? undefined : req.header("api-key");
  const apiKey = azureKey ?? (authorization ? undefined : req.header("x-api-key"));
  return apiKey ? `Bearer ${apiKey}` : authorization;
}

function shapeOfCaller({ req }: GatewayContext): ErrorShape {
  return req.header("anthropic-version") ? "anthropic" : "openai";
}

function failed(exchange: Exchange, error: unknown): Response {
  const fault = faultOfError(error);
  if (fault.status >= 500) exchange.notes.cause = messageOf((error as Error).cause ?? error);
  return respondWithFault(exchange, fault);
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
