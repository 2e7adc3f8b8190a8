import { handle } from "hono/aws-lambda";
import { apiFrom } from "../lib/apps/api/from-settings.ts";
import { createDashboard } from "../lib/apps/dashboard/app.ts";
import { readAssets } from "../lib/apps/dashboard/assets.ts";
import { settingsFrom } from "../lib/core/deployment/settings.ts";

const dashboard = createDashboard(() => readAssets(import.meta.dirname));

export const handler = handle(apiFrom(settingsFrom(process.env), { dashboard }), {
  isContentTypeBinary: () => false,
});
