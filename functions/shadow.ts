import type { Context, SQSBatchResponse, SQSEvent } from "aws-lambda";
import { shadowWorkerFrom } from "../lib/apps/gateway/from-settings.ts";
import { settingsFrom } from "../lib/core/deployment/settings.ts";
import { SECOND_MS } from "../lib/core/util/time.ts";

/** Kept back from the provider calls, so that a candidate that hangs is recorded as one. */
const RESERVE_MS = 15 * SECOND_MS;

const work = shadowWorkerFrom(settingsFrom(process.env));

export function handler({ Records }: SQSEvent, context: Context): Promise<SQSBatchResponse> {
  return work(Records, Date.now() + context.getRemainingTimeInMillis() - RESERVE_MS);
}
