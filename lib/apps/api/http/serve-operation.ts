import type { Context } from "hono";
import type { Key } from "../../../core/access/key.ts";
import { authorize, environmentOf, may } from "../../../core/access/permissions.ts";
import { HaldaneError } from "../../../core/util/errors.ts";
import { isNestedTooDeep, LIMITS } from "../../../core/util/limits.ts";
import { validate } from "../../../core/util/validation.ts";
import type { Services } from "../../../services/control/services.ts";
import { once } from "./idempotency.ts";
import type { Operation } from "./operation.ts";
import { problemOf } from "./problem.ts";
import { reasonQuery } from "./shapes.ts";

export interface ApiEnv {
  Variables: { key: Key; token: string };
}

/** Authorises, validates and runs one request. */
export async function serveOperation(
  services: Services,
  operation: Operation,
  context: Context<ApiEnv>,
): Promise<Response> {
  const { req } = context;
  const { key, token } = context.var;
  const environment = environmentOf(key, req.query("environment"));
  authorize(key, operation.permission, {
    endpoint: req.param("name"),
    environment: operation.query?.shape.environment ? environment : undefined,
    everything: operation.isGlobal,
  });

  const params = operation.params && validate(operation.params, req.param(), "invalid_path");
  const query = validate(operation.query ?? reasonQuery.pick({}), req.query(), "invalid_query");
  const text = operation.body ? await req.text() : "";
  const body = operation.body && parseBody(operation, text);
  const reason = [body, query].map((part) => (part as { reason?: string } | undefined)?.reason).find(Boolean);
  const act = { actor: key.name, nowMs: services.clock(), reason, isAdmin: may(key, "administer") };
  const url = new URL(req.url);
  const publicUrl = services.settings.find("publicUrl") ?? url.origin;

  const run = async (requestId?: string): Promise<Response> => {
    try {
      const result = await operation.handle({
        services,
        key,
        act,
        params,
        query,
        body,
        environment,
        requestId,
        accept: req.header("accept") ?? "",
        publicUrl,
      });
      return result instanceof Response
        ? result
        : Response.json(result, { status: operation.statuses?.[0]?.[0] ?? 200 });
    } catch (error) {
      return problemOf(error, services.log);
    }
  };
  const idempotencyKey = req.header("idempotency-key");
  if (operation.method === "get" || idempotencyKey === undefined) return run();
  return once(
    services,
    { token, idempotencyKey, content: `${req.method} ${url.pathname}${url.search}\n${text}` },
    run,
  );
}

function parseBody(operation: Operation, text: string): unknown {
  let json: unknown;
  try {
    json = text.trim() === "" ? {} : JSON.parse(text);
  } catch (error) {
    throw new HaldaneError("invalid", "invalid_json", `The body is not JSON: ${(error as Error).message}`);
  }
  if (isNestedTooDeep(json)) {
    throw new HaldaneError(
      "invalid",
      "nested_too_deep",
      `The body is nested more than ${LIMITS.nestingDepth} levels deep.`,
    );
  }
  return operation.parseBody?.(json) ?? (operation.body && validate(operation.body, json, "invalid_body"));
}
