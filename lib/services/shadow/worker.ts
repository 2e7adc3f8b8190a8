import type { SQSBatchResponse, SQSRecord } from "aws-lambda";
import { parseShadowJob } from "../../adapters/store/shadow-queue.ts";
import { messageOf } from "../../core/util/errors.ts";
import { SECOND_MS } from "../../core/util/time.ts";
import { within } from "../../core/util/time-limit.ts";
import type { ServingDependencies } from "../serving/dependencies.ts";
import { Shadowing } from "./shadowing.ts";

type Message = Pick<SQSRecord, "messageId" | "body"> & Partial<Pick<SQSRecord, "attributes">>;

export type ShadowWorker = (messages: Message[], deadlineMs?: number) => Promise<SQSBatchResponse>;

/** Beside a call that takes longer than this, the work of its neighbours is too small to matter. */
const WAIT_FOR_OTHERS_MS = 2 * SECOND_MS;

/** What has waited this long is dropped, so that one release's backlog does not hold up the others. */
const LONGEST_QUEUED_MS = 120 * SECOND_MS;

/** Runs queued requests on the candidate, and records each beside stable's answer, once. */
export function createShadowWorker(dependencies: ServingDependencies): ShadowWorker {
  const { log, clock } = dependencies;
  const shadowing = new Shadowing(dependencies);

  // One that failed before has waited for its retry, and not in a backlog.
  const isLate = ({ attributes }: Message): boolean =>
    attributes?.ApproximateReceiveCount === "1" &&
    clock() - Number(attributes.SentTimestamp) > LONGEST_QUEUED_MS;

  return async (messages, deadlineMs) => {
    // A batch shares one thread. It moves in step, so that no call is timed while others talk to AWS.
    const prepared = messages.map(async (message) => {
      const job = parseShadowJob(message.body);
      return isLate(message) ? ({ job, dropped: "backlog" } as const) : shadowing.prepare(job);
    });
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
