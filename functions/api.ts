import { lambdaHandlerOf } from "../lib/adapters/aws/lambda-handler.ts";
import { apiFrom } from "../lib/apps/api/from-settings.ts";
import { createDashboard } from "../lib/apps/dashboard/app.ts";
import { readAssets } from "../lib/apps/dashboard/assets.ts";
import { settingsFrom } from "../lib/core/deployment/settings.ts";

const dashboard = createDashboard(() => readAssets(import.meta.dirname));

export const handler = lambdaHandlerOf(apiFrom(settingsFrom(process.env), { dashboard }));
