import { Duration } from "aws-cdk-lib";
import { Rule, Schedule } from "aws-cdk-lib/aws-events";
import { LambdaFunction } from "aws-cdk-lib/aws-events-targets";
import { FilterCriteria, FilterRule, StartingPosition } from "aws-cdk-lib/aws-lambda";
import { DynamoEventSource } from "aws-cdk-lib/aws-lambda-event-sources";
import type { Construct } from "constructs";
import { OUTBOX_PARTITION } from "../adapters/store/outbox.ts";
import type { Resources } from "./resources.ts";

/** What wakes the reconciler and the relay. Neither is retried for long: the next minute's run picks up what they drop. */
export function addTriggers(scope: Construct, { functions, storage }: Resources): void {
  new Rule(scope, "EveryMinute", {
    schedule: Schedule.rate(Duration.minutes(1)),
    targets: [new LambdaFunction(functions.reconciler, { retryAttempts: 0 })],
  });
  functions.reconciler.configureAsyncInvoke({ retryAttempts: 0, maxEventAge: Duration.minutes(1) });

  const newOutboxItems = FilterCriteria.filter({
    eventName: FilterRule.isEqual("INSERT"),
    dynamodb: { Keys: { pk: { S: FilterRule.isEqual(OUTBOX_PARTITION) } } },
  });
  functions.relay.addEventSource(
    new DynamoEventSource(storage.controlTable, {
      startingPosition: StartingPosition.TRIM_HORIZON,
      filters: [newOutboxItems],
      batchSize: 25,
      retryAttempts: 2,
      maxRecordAge: Duration.minutes(1),
    }),
  );
}
