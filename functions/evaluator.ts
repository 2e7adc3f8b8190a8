import { setTimeout as sleep } from "node:timers/promises";
import type { Context } from "aws-lambda";
import { jsonLog } from "../lib/adapters/aws/log.ts";
import { secretsManagerKeys } from "../lib/adapters/aws/secrets.ts";
import { connect } from "../lib/adapters/store/connect.ts";
import type { Checkup } from "../lib/core/deployment/diagnosis.ts";
import { settingsFrom } from "../lib/core/deployment/settings.ts";
import { SECOND_MS } from "../lib/core/util/time.ts";
import { type EvalJob, evaluate } from "../lib/services/evals/evaluator.ts";
import { type ProbeJob, probeProviders } from "../lib/services/runner/probe.ts";
import { createRunner } from "../lib/services/runner/runner.ts";

/** Kept back from the provider calls, to store their results. */
const RESERVE_MS = 15 * SECOND_MS;

const settings = settingsFrom(process.env);
const run = createRunner({ providers: settings.providers(), apiKeyOf: secretsManagerKeys() });
const services = { ...connect(settings), run, clock: Date.now, sleep };

export async function handler(job: EvalJob | ProbeJob, context: Context): Promise<Checkup[] | undefined> {
  // With keys that are read afresh, since one may just have been fixed.
  if ("probe" in job) return probeProviders(settings.providers(), secretsManagerKeys(), job.probe);
  await evaluate(services, job, Date.now() + context.getRemainingTimeInMillis() - RESERVE_MS);
  jsonLog("info", "eval", job);
}
