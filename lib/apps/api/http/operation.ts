import type * as z from "zod";
import type { Key } from "../../../core/access/key.ts";
import type { Permission } from "../../../core/access/permissions.ts";
import type { Act } from "../../../core/audit/entry.ts";
import type { Services } from "../../../services/control/services.ts";

/** A request that has passed authentication, authorisation and validation. */
export interface Call<Params, Query, Body> {
  services: Services;
  key: Key;
  /** Its reason is the body's `reason`, or the query's. */
  act: Act;
  params: Params;
  query: Query;
  body: Body;
  /** The one that the query names, else the key's, else production. */
  environment: string;
  /** The same for each retry of a request that has an `Idempotency-Key`. */
  requestId?: string;
  /** The `Accept` header, or empty. */
  accept: string;
  /** Where callers reach Haldane, without a trailing slash. */
  publicUrl: string;
}

/** One route of the control API. Its schemas give its types, its validation and its OpenAPI entry. */
export interface Operation<Params = unknown, Query = unknown, Body = unknown, Result = unknown> {
  id: string;
  method: "get" | "put" | "post" | "delete";
  /** With parameters in braces. `{name}` is an endpoint, and the key must cover it. */
  path: string;
  tag: string;
  summary: string;
  description?: string;
  permission: Permission;
  /** It reaches across the deployment, so a key that is limited may not use it. */
  isGlobal?: boolean;
  params?: z.ZodObject & z.ZodType<Params>;
  /** If it has `environment`, the key must cover that. */
  query?: z.ZodObject & z.ZodType<Query>;
  body?: z.ZodType<Body>;
  /** Checks the body in place of the schema, which then only describes it. */
  parseBody?(body: unknown): Body;
  response: z.ZodType<Result>;
  /** What each status of success means. The first is that of a plain result. @default { 200: "Done" } */
  statuses?: [number, string][];
  /** Media types that it can answer in, beside JSON. */
  alsoServes?: string[];
  handle(call: Call<Params, Query, Body>): Promise<NoInfer<Result> | Response>;
}

export function operation<Params, Query, Body, Result>(
  definition: Operation<Params, Query, Body, Result>,
): Operation {
  return definition;
}
