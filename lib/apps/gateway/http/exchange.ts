import { randomUUID } from "node:crypto";
import type { Context } from "hono";
import type { Key } from "../../../core/access/key.ts";
import { authorize, environmentOf } from "../../../core/access/permissions.ts";
import type { Run } from "../../../services/runner/runner.ts";
import {
  anthropicErrorOf,
  bedrockErrorOf,
  type Fault,
  headersOfFault,
  invalid,
  openAiErrorOf,
  problemOf,
} from "./errors.ts";

export type ErrorShape = "openai" | "anthropic" | "bedrock" | "problem";

/** One request and what has become known about it, for its response's headers and its line in the log. */
export interface Exchange {
  requestId: string;
  startedAtMs: number;
  /** The route, with its parameters in braces. */
  path: string;
  errorShape: ErrorShape;
  key?: Key;
  environment?: string;
  endpoint?: string;
  version?: string;
  headers: Record<string, string>;
  run?: Pick<Run, "outcome" | "model">;
  /** OpenTelemetry's name for what the model was asked to do. @default "chat" */
  operation?: string;
  /** The fields that did not reach the model as they were asked for. */
  adjusted: Set<string>;
  fault?: Fault;
  /** Further fields for the log. */
  notes: Record<string, unknown>;
  /** A stream is logged when it ends, not when its headers leave. */
  isStreaming?: boolean;
}

interface LambdaContext {
  getRemainingTimeInMillis?(): number;
}

export interface GatewayEnv {
  /** Hono's two Lambda adapters each have their own name for the invocation's context. */
  Bindings: { lambdaContext?: LambdaContext; context?: LambdaContext };
  Variables: { exchange: Exchange; key: Key };
}

export type GatewayContext = Context<GatewayEnv>;

const EXPOSED_HEADERS = [
  "Haldane-Version",
  "Haldane-Digest",
  "Haldane-Request-Id",
  "Haldane-Provider-Request-Id",
  "Haldane-Format-Version",
  "Haldane-Cache",
  "Haldane-Adjusted",
  "Haldane-Disabled",
  "Haldane-Model-Deprecated-At",
  "Haldane-Model-Sunset-At",
  "Deprecation",
  "Sunset",
  "Link",
  "Retry-After",
  "X-Request-Id",
  "Request-Id",
].join(", ");

const TIME_DIGITS = 9;

export function beginExchange(nowMs: number, path: string, errorShape: ErrorShape): Exchange {
  const time = Math.floor(nowMs).toString(36).padStart(TIME_DIGITS, "0");
  const requestId = `req_${time}${randomUUID().slice(-17).replace("-", "")}`;
  const headers = {
    "haldane-request-id": requestId,
    // Where each vendor's SDKs look for it.
    "x-request-id": requestId,
    ...(errorShape === "anthropic" && { "request-id": requestId }),
    ...(errorShape === "bedrock" && { "x-amzn-requestid": requestId }),
    // Keys travel in a header that no browser adds by itself, so any origin may ask.
    "access-control-allow-origin": "*",
    "access-control-expose-headers": EXPOSED_HEADERS,
  };
  return { requestId, startedAtMs: nowMs, path, errorShape, headers, adjusted: new Set(), notes: {} };
}

/** When the request with this id began, or NaN if the gateway did not make the id. */
export function startOfRequest(requestId: string): number {
  return requestId.startsWith("req_") ? Number.parseInt(requestId.slice(4, 4 + TIME_DIGITS), 36) : Number.NaN;
}

export function noteProviderRequestId({ headers, notes }: Exchange, id: string | undefined): void {
  if (id === undefined) return;
  headers["haldane-provider-request-id"] = id;
  notes.providerRequestId = id;
}

export function respondWithText(
  { headers }: Exchange,
  status: number,
  json: string,
  type = "application/json",
): Response {
  headers["content-type"] = type;
  return new Response(json, { status, headers });
}

export function respond(exchange: Exchange, status: number, body: unknown, type?: string): Response {
  return respondWithText(exchange, status, JSON.stringify(body), type);
}

export function respondWithFault(exchange: Exchange, fault: Fault): Response {
  const { errorShape, requestId, headers } = exchange;
  exchange.fault = fault;
  Object.assign(headers, headersOfFault(fault));
  if (errorShape === "bedrock") {
    const error = bedrockErrorOf(fault);
    headers["x-amzn-errortype"] = error.__type;
    return respond(exchange, fault.status, error);
  }
  if (errorShape === "problem")
    return respond(exchange, fault.status, problemOf(fault), "application/problem+json");
  return respond(
    exchange,
    fault.status,
    errorShape === "openai" ? openAiErrorOf(fault) : anthropicErrorOf(fault, requestId),
  );
}

export function publicUrlOf({ publicUrl }: { publicUrl?: string }, c: GatewayContext): string {
  return publicUrl ?? new URL(c.req.url).origin;
}

export const NAME = /^[a-z0-9][a-z0-9_-]{0,62}$/;

/** The environment of the request, once its key is known to be allowed to call the endpoint there. */
export function authorizeCall(c: GatewayContext, endpoint?: string): string {
  const key = c.get("key");
  const environment = environmentOf(key, c.req.query("environment"));
  if (!NAME.test(environment)) throw invalid("environment", "environment is not a valid name.");
  authorize(key, "call", { endpoint, environment });
  c.get("exchange").environment = environment;
  return environment;
}
