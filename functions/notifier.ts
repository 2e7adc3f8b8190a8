import { settingsFrom } from "../lib/core/deployment/settings.ts";
import { notifierFrom } from "../lib/services/events/from-settings.ts";

export const handler = notifierFrom(settingsFrom(process.env));
