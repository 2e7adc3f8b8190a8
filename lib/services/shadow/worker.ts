import type { SQSBatchResponse, SQSRecord } from "aws-lambda";
import { parseShadowJob } from "../../adapters/store/shadow-queue.ts";
import { messageOf } from "../../core/util/errors.ts";
import { SECOND_MS } from "../../core/util/time.ts";
import { within } from "../../core/util/time-limit.ts";
import type { ServingDependencies } from "../serving/dependencies.ts";
import { type JobOptions, Shadowing } from "./shadowing.ts";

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

  async function work(message: Message, options: JobOptions): Promise<void> {
    const job = parseShadowJob(message.body);
    const { result, failure } = isLate(message)
      ? { result: "backlog", failure: undefined }
      : await shadowing.run(job, options);
    log("info", "shadow", {
      requestId: job.requestContext.requestId,
      endpoint: job.endpoint,
      releaseId: "releaseId" in job ? job.releaseId : undefined,
      result,
      candidateFailure: failure?.kind,
      providerStatus: failure?.status,
      providerCode: failure?.code,
      providerReason: failure?.reason,
    });
  }

  return async (messages, deadlineMs) => {
    // A batch shares one thread. It moves in step, so that no call is timed while others talk to AWS.
    const [ready, called] = [barrier(messages), barrier(messages)];
    const results = await Promise.allSettled(
      messages.map((message) => {
        const timed: JobOptions["timed"] = async (call) => {
          await ready(message);
          return call().finally(() => called(message));
        };
        return work(message, { deadlineMs, timed }).finally(() => void [ready(message), called(message)]);
      }),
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

/** Gives a function that notes a message's arrival, and waits for that of the others. */
function barrier(messages: Message[]): (message: Message) => Promise<void> {
  const awaited = new Set(messages);
  let open: () => void;
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  return (message) => {
    if (awaited.delete(message) && awaited.size === 0) open();
    return within(WAIT_FOR_OTHERS_MS, opened).catch(() => {});
  };
}
