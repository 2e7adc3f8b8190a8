import type { DynamoDBStreamEvent } from "aws-lambda";
import { jsonLog } from "../lib/adapters/aws/log.ts";
import { eventsInStream } from "../lib/adapters/store/outbox.ts";
import { settingsFrom } from "../lib/core/deployment/settings.ts";
import { relayFrom } from "../lib/services/events/from-settings.ts";

const { relay } = relayFrom(settingsFrom(process.env));

export async function handler(batch: DynamoDBStreamEvent): Promise<void> {
  const events = eventsInStream(batch);
  await relay(events);
  jsonLog("info", "Relayed events", { eventIds: events.map(({ id }) => id) });
}
