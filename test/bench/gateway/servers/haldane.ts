// The gateway as `npm start` runs it, with its line a request on standard output.
import { serve } from "@hono/node-server";
import { gatewayFrom } from "../../../../lib/apps/gateway/from-settings.ts";
import { settingsFrom } from "../../../../lib/core/deployment/settings.ts";

const { app } = gatewayFrom(settingsFrom(process.env), {
  functionName: process.env.AWS_LAMBDA_FUNCTION_NAME,
});

serve({ fetch: app.fetch, hostname: "127.0.0.1", port: 0 });
