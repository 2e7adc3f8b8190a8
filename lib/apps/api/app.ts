import { Hono } from "hono";
import { bodyLimit } from "hono/body-limit";
import { bearerToken } from "../../core/access/token.ts";
import { unservedRoute } from "../../core/deployment/unserved.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { LIMITS } from "../../core/util/limits.ts";
import type { Services } from "../../services/control/services.ts";
import { authenticator } from "./http/authenticate.ts";
import { problemOf } from "./http/problem.ts";
import { type ApiEnv, serveOperation } from "./http/serve-operation.ts";
import { OPERATIONS } from "./operations.ts";

/** The control API: all that is not a call to a model. */
export function createApi(services: Services, dashboard?: Hono): Hono<ApiEnv> {
  const { log, clock, settings } = services;
  const authenticate = authenticator(services);
  const app = new Hono<ApiEnv>();

  app.use(async (context, next) => {
    const startedMs = clock();
    await next();
    context.header("x-content-type-options", "nosniff");
    if (!context.res.headers.has("cache-control")) context.header("cache-control", "no-store");
    const { method, path } = context.req;
    log("info", "request", {
      method,
      path,
      status: context.res.status,
      keyId: context.var.key?.id,
      durationMs: clock() - startedMs,
    });
  });

  if (dashboard) app.route("/", dashboard);
  app.get("/health", (context) => context.json({ status: "ok" }));
  app.get("/openapi.json", async (context) => {
    const { openApiDocument } = await import("./openapi.ts");
    return context.json(openApiDocument(settings.find("publicUrl") ?? new URL(context.req.url).origin));
  });

  app.use(async ({ req }, next) => unservedRoute(req.method, req.path) ?? next());
  app.use(async (context, next) => {
    const token = bearerToken(context.req.header("authorization"));
    context.set("token", token);
    context.set("key", await authenticate(token));
    await next();
  });
  app.use(
    bodyLimit({
      maxSize: LIMITS.bodyBytes,
      onError: () => {
        throw new HaldaneError(
          "too_large",
          "body_too_large",
          `The body is over the limit of ${LIMITS.bodyBytes} bytes.`,
        );
      },
    }),
  );

  for (const operation of OPERATIONS) {
    app.on(operation.method, operation.path.replace(/\{(\w+)\}/g, ":$1"), (context) =>
      serveOperation(services, operation, context),
    );
  }
  app.notFound(({ req }) => {
    const message = `There is no route ${req.method} ${req.path}. /openapi.json lists them.`;
    return problemOf(new HaldaneError("not_found", "route_not_found", message), log);
  });
  app.onError((error) => problemOf(error, log));
  return app;
}
