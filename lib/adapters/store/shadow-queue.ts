import type { SQS } from "@aws-sdk/client-sqs";
import type { Arm, Measures, RequestContext } from "../../core/analysis/evidence.ts";
import type { RunInput } from "../../core/bundle/request.ts";
import type { BundleRef } from "../../core/bundle/schema.ts";
import type { Outcome } from "../../core/protocol/outcome.ts";
import type { KeptAnswer } from "../../core/release/example.ts";
import { CLIENT_OPTIONS } from "../aws/client-options.ts";
import { checkFormat, STORED_FORMAT } from "./format.ts";

/** A request that stable has answered, for the candidate to answer too. */
export interface ShadowJob {
  endpoint: string;
  environment: string;
  releaseId: string;
  requestContext: RequestContext;
  consumer?: string;
  input: RunInput;
  /** The candidate is called as stable was, so that their times compare. */
  stream: boolean;
  trace?: Record<string, string>;
  stable: Measures;
  /** Stable was not shown the conversation as it was. */
  historyRewritten?: boolean;
  /** What gateways sent in the place of `stableOutcome`, where the policy keeps text, before answers were compared. */
  stableAnswer?: KeptAnswer;
  /** Only where the answers are compared, graded or kept. */
  stableOutcome?: Outcome;
}

/** An answer that a caller has had in a canary, for the candidate's postconditions to score. */
export interface GradingJob
  extends Pick<ShadowJob, "endpoint" | "environment" | "releaseId" | "requestContext" | "input"> {
  arm: Arm;
  outcome: Outcome;
}

/** An answer of a stable version outside a release, for its own postconditions to score. */
export interface WatchJob extends Omit<GradingJob, "releaseId" | "arm"> {
  watched: BundleRef;
}

export type QueuedJob = ShadowJob | GradingJob | WatchJob;

const MAX_MESSAGE_BYTES = 1024 * 1024;

export function shadowQueue(queueUrl: string, endpoint?: string): (job: QueuedJob) => Promise<void> {
  let client: SQS | undefined;
  return async (job) => {
    let body = bodyOf(job);
    // The turns as they came hold the conversation a second time. Without them the candidate gets a translation.
    if (Buffer.byteLength(body) > MAX_MESSAGE_BYTES && job.input.vendor?.turns) {
      const turns = job.input.vendor.turns.map((turn) =>
        turn.untranslatable ? turn : { items: [], span: 0 },
      );
      body = bodyOf({ ...job, input: { ...job.input, vendor: { ...job.input.vendor, turns } } });
    }
    if (Buffer.byteLength(body) > MAX_MESSAGE_BYTES)
      throw new Error("The request is too large for the queue.");
    // Loaded on first use: most instances never meet a shadow stage.
    const { SQS } = await import("@aws-sdk/client-sqs");
    client ??= new SQS({ ...CLIENT_OPTIONS, endpoint, useQueueUrlAsEndpoint: false });
    await client.sendMessage({ QueueUrl: queueUrl, MessageBody: body });
  };
}

export function parseShadowJob(body: string): QueuedJob {
  let message: { format?: unknown; job?: QueuedJob & { witness?: RequestContext } } | undefined;
  try {
    message = JSON.parse(body);
  } catch {
    // The parser's message would quote a caller's text.
  }
  // Jobs that were queued before an upgrade have the context under its earlier name.
  const requestContext = message?.job?.requestContext ?? message?.job?.witness;
  if (!requestContext || !message?.job || !("releaseId" in message.job || "watched" in message.job))
    throw new Error("The message is not a shadow job.");
  checkFormat(message.format, "The shadow job");
  return { ...message.job, requestContext };
}

function bodyOf(job: QueuedJob): string {
  // SQS refuses these two characters, which JSON leaves as they are.
  return JSON.stringify({ format: STORED_FORMAT, job }).replace(/[\uFFFE\uFFFF]/g, escaped);
}

function escaped(char: string): string {
  return `\\u${char.charCodeAt(0).toString(16)}`;
}
