import { Duration } from "aws-cdk-lib";
import type { IKey } from "aws-cdk-lib/aws-kms";
import type { Function as LambdaFunction } from "aws-cdk-lib/aws-lambda";
import { SqsEventSource } from "aws-cdk-lib/aws-lambda-event-sources";
import { Queue, QueueEncryption } from "aws-cdk-lib/aws-sqs";
import { Construct } from "constructs";
import { QUEUE_BATCH_SIZE } from "../core/deployment/limits.ts";

export interface WorkQueueProps {
  worker: LambdaFunction;
  maxConcurrency: number;
  attempts: number;
  retention: Duration;
  deadLetterRetention: Duration;
  encryptionKey?: IKey;
}

/** A queue, the function that works it off, and a second queue for what that function cannot handle. */
export class WorkQueue extends Construct {
  readonly queue: Queue;
  readonly deadLetters: Queue;

  constructor(scope: Construct, id: string, props: WorkQueueProps) {
    super(scope, id);
    const protection = {
      enforceSSL: true,
      encryption: props.encryptionKey ? QueueEncryption.KMS : QueueEncryption.SQS_MANAGED,
      encryptionMasterKey: props.encryptionKey,
    };
    this.deadLetters = new Queue(this, "DeadLetters", {
      ...protection,
      retentionPeriod: props.deadLetterRetention,
    });
    this.queue = new Queue(this, "Queue", {
      ...protection,
      retentionPeriod: props.retention,
      // Lambda's advice: six times the function's timeout leaves room for throttled invocations.
      visibilityTimeout: Duration.seconds(6 * (props.worker.timeout?.toSeconds() ?? 3)),
      deadLetterQueue: { queue: this.deadLetters, maxReceiveCount: props.attempts },
    });
    props.worker.addEventSource(
      new SqsEventSource(this.queue, {
        batchSize: QUEUE_BATCH_SIZE,
        maxConcurrency: props.maxConcurrency,
        reportBatchItemFailures: true,
      }),
    );
  }
}
