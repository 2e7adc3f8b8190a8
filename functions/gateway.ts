import { handle, streamHandle } from "hono/aws-lambda";
import { gatewayFrom } from "../lib/apps/gateway/from-settings.ts";
import { settingsFrom } from "../lib/core/deployment/settings.ts";

const { AWS_LAMBDA_FUNCTION_NAME: functionName = "gateway", HALDANE_STREAMING } = process.env;
const { app } = gatewayFrom(settingsFrom(process.env), { functionName });

// Hono would take an event stream for binary, and the caller would get base64.
export const handler =
  HALDANE_STREAMING === "true" ? streamHandle(app) : handle(app, { isContentTypeBinary: () => false });
