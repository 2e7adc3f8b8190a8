import type { SQSBatchResponse, SQSRecord } from "aws-lambda";
import { parseShadowJob } from "../../adapters/store/shadow-queue.ts";
import { messageOf } from "../../core/util/errors.ts";
import { SECOND_MS } from "../../core/util/time.ts";
import { within } from "../../core/util/time-limit.ts";
import type { ServingDependencies } from "../serving/dependencies.ts";
import { Shadowing } from "./shadowing.ts";

export type ShadowWorker = (
  messages: Pick<SQSRecord, "messageId" | "body">[],
  deadlineMs?: number,
) => Promise<SQSBatchResponse>;

/** Beside a call that takes longer than this, the work of its neighbours is too small to matter. */
const WAIT_FOR_OTHERS_MS = 2 * SECOND_MS;

/** Runs queued requests on the candidate, and records each beside stable's answer, once. */
export function createShadowWorker(dependencies: ServingDependencies): ShadowWorker {
  const { log } = dependencies;
  const shadowing = new Shadowing(dependencies);

  return async (messages, deadlineMs) => {
    // A batch shares one thread. It moves in step, so that no call is timed while others talk to AWS.
    const prepared = messages.map(async ({ body }) => shadowing.prepare(parseShadowJob(body)));
    await othersDone(prepared);
    const called = prepared.map(async (each) => shadowing.call(await each, deadlineMs));
    await othersDone(called);
    const results = await Promise.allSettled(
      called.map(async (each) => shadowing.record(await each, deadlineMs)),
    );

    const batchItemFailures = messages.flatMap(({ messageId }, index) => {
      const result = results[index];
      if (result?.status !== "rejected") return [];
      log("error", "Could not run a shadow call", { messageId, error: messageOf(result.reason) });
      return { itemIdentifier: messageId };
    });
    return { batchItemFailures };
  };
}

async function othersDone(work: Promise<unknown>[]): Promise<void> {
  await within(WAIT_FOR_OTHERS_MS, Promise.allSettled(work)).catch(() => {});
}
