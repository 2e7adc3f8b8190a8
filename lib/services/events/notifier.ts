import type { SQSBatchResponse, SQSEvent, SQSRecord } from "aws-lambda";
import type { Delivery, Destination } from "../../core/deployment/destination.ts";
import { messageOf } from "../../core/util/errors.ts";
import type { Log } from "../../core/util/log.ts";
import { type Clock, SECOND_MS } from "../../core/util/time.ts";
import { messageFor, type Notification } from "./messages.ts";

const TIMEOUT_MS = 15 * SECOND_MS;
const FIRST_RETRY_SECONDS = 5;
const LONGEST_RETRY_SECONDS = 3600;

export interface NotifierDependencies {
  destinations: Destination[];
  readSecret(secret: string): Promise<string>;
  /** Hides a message on the queue for that long. */
  postpone(receiptHandle: string, seconds: number): Promise<void>;
  clock: Clock;
  log: Log;
}

/** Works off the delivery queue. A message that fails comes back later, until the queue gives it to the dead letters. */
export function createNotifier(
  dependencies: NotifierDependencies,
): (batch: SQSEvent) => Promise<SQSBatchResponse> {
  const { destinations, readSecret, postpone, clock, log } = dependencies;

  async function deliver({ body, receiptHandle, attributes }: SQSRecord): Promise<boolean> {
    const attempt = Number(attributes.ApproximateReceiveCount);
    const { destination: name, event } = deliveryIn(body);
    const destination = destinations.find((each) => each.name === name);
    const fields = { destination: name, eventId: event?.id, attempt };
    const fail = async (cause: string, retrySeconds: number): Promise<false> => {
      log("warn", "Could not deliver an event", { ...fields, cause, retrySeconds });
      // If this fails too, the message comes back after the queue's own timeout.
      await postpone(receiptHandle, retrySeconds).catch(() => {});
      return false;
    };

    // Waiting fixes neither, so these use up their attempts at once.
    if (!event) return fail("The message holds no event.", 0);
    if (!destination) return fail("The deployment has no such destination.", 0);
    try {
      const secret = await readSecret(destination.secret);
      await post(messageFor(destination, event, secret.trim(), clock()));
    } catch (error) {
      return fail(
        messageOf(error),
        Math.min(FIRST_RETRY_SECONDS * 2 ** (attempt - 1), LONGEST_RETRY_SECONDS),
      );
    }
    log("info", "Delivered an event", fields);
    return true;
  }

  return async ({ Records }) => {
    const failures = Records.map(async (record) =>
      (await deliver(record)) ? [] : [{ itemIdentifier: record.messageId }],
    );
    return { batchItemFailures: (await Promise.all(failures)).flat() };
  };
}

function deliveryIn(body: string): Partial<Delivery> {
  try {
    return JSON.parse(body) ?? {};
  } catch {
    return {};
  }
}

async function post({ url, headers, body }: Notification): Promise<void> {
  const response = await fetch(url, {
    method: "POST",
    headers: { "content-type": "application/json", ...headers },
    body,
    redirect: "manual",
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch((error) => {
    // The error's own message can quote the URL, which for Slack is the secret.
    throw new Error(`The receiver could not be reached (${error.cause?.code ?? error.name}).`);
  });
  await response.body?.cancel();
  if (!response.ok) throw new Error(`The receiver answered ${response.status}.`);
}
