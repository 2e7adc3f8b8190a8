import { lambdaHandlerOf } from "../lib/adapters/aws/lambda-handler.ts";
import { gatewayFrom } from "../lib/apps/gateway/from-settings.ts";
import { settingsFrom } from "../lib/core/deployment/settings.ts";

const { AWS_LAMBDA_FUNCTION_NAME: functionName = "gateway", HALDANE_STREAMING } = process.env;
const { app } = gatewayFrom(settingsFrom(process.env), { functionName });

export const handler = lambdaHandlerOf(app, HALDANE_STREAMING === "true");
