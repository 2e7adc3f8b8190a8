import type { Env, Hono } from "hono";
import { handle, streamHandle } from "hono/aws-lambda";

/** A global of Lambda's Node runtime. */
declare const awslambda: { streamifyResponse(handler: unknown): unknown };

interface RestApiEvent {
  httpMethod?: string;
  body?: string | null;
}

/** A `Request` cannot hold the body of a GET. Hono would throw before it had sent a status. */
function withoutStrayBody<Event extends RestApiEvent>(event: Event): Event {
  return event.httpMethod === "GET" || event.httpMethod === "HEAD" ? { ...event, body: null } : event;
}

export function lambdaHandlerOf<E extends Env>(app: Hono<E>, isStreaming = false): unknown {
  // Hono would take an event stream for binary, and the caller would get base64.
  const handler = isStreaming ? streamHandle(app) : handle(app, { isContentTypeBinary: () => false });
  const call = handler as (event: RestApiEvent, ...rest: unknown[]) => unknown;
  const wrapped = (event: RestApiEvent, ...rest: unknown[]): unknown =>
    call(withoutStrayBody(event), ...rest);
  return isStreaming ? awslambda.streamifyResponse(wrapped) : wrapped;
}
