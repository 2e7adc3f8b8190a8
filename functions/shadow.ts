import type { Context, SQSBatchResponse, SQSEvent } from "aws-lambda";
import { settingsFrom } from "../lib/core/deployment/settings.ts";
import { SECOND_MS } from "../lib/core/util/time.ts";
import { servingFrom } from "../lib/services/serving/from-settings.ts";
import { createShadowWorker } from "../lib/services/shadow/worker.ts";

/** Kept back from the provider calls, so that a candidate that hangs is recorded as one. */
const RESERVE_MS = 15 * SECOND_MS;

const work = createShadowWorker(servingFrom(settingsFrom(process.env)));

export function handler({ Records }: SQSEvent, context: Context): Promise<SQSBatchResponse> {
  return work(Records, Date.now() + context.getRemainingTimeInMillis() - RESERVE_MS);
}
