import type { Hono } from "hono";
import type { Settings } from "../../core/deployment/settings.ts";
import { type ServiceOptions, servicesFrom } from "../../services/control/services.ts";
import { createApi } from "./app.ts";
import type { ApiEnv } from "./http/serve-operation.ts";

export function apiFrom(
  settings: Settings,
  options: ServiceOptions & { dashboard?: Hono } = {},
): Hono<ApiEnv> {
  return createApi(servicesFrom(settings, options), options.dashboard);
}
