import { CloudWatchClient, GetMetricDataCommand } from "@aws-sdk/client-cloudwatch";
import {
  GetAccountSettingsCommand,
  GetFunctionConcurrencyCommand,
  LambdaClient,
} from "@aws-sdk/client-lambda";
import type { Capacity } from "../../core/deployment/diagnosis.ts";
import { DAY_MS, HOUR_MS, SECOND_MS } from "../../core/util/time.ts";
import { CLIENT_OPTIONS } from "./client-options.ts";

type FunctionNames = Record<keyof Capacity["reserved"], string>;

export async function readCapacity(names: FunctionNames, nowMs: number): Promise<Capacity> {
  const lambda = new LambdaClient(CLIENT_OPTIONS);
  const reservedFor = async (FunctionName: string): Promise<number | undefined> =>
    (await lambda.send(new GetFunctionConcurrencyCommand({ FunctionName }))).ReservedConcurrentExecutions;
  const [{ AccountLimit }, gateway, api, controller, peak] = await Promise.all([
    lambda.send(new GetAccountSettingsCommand({})),
    reservedFor(names.gateway),
    reservedFor(names.api),
    reservedFor(names.controller),
    peakConcurrencyOf(names.gateway, nowMs),
  ]);
  const quota = AccountLimit?.ConcurrentExecutions ?? 0;
  const unreserved = AccountLimit?.UnreservedConcurrentExecutions ?? quota;
  return { quota, unreserved, reserved: { gateway, api, controller }, peak };
}

async function peakConcurrencyOf(functionName: string, nowMs: number): Promise<number | undefined> {
  const Metric = {
    Namespace: "AWS/Lambda",
    MetricName: "ConcurrentExecutions",
    Dimensions: [{ Name: "FunctionName", Value: functionName }],
  };
  const { MetricDataResults = [] } = await new CloudWatchClient(CLIENT_OPTIONS).send(
    new GetMetricDataCommand({
      StartTime: new Date(nowMs - 7 * DAY_MS),
      EndTime: new Date(nowMs),
      MetricDataQueries: [
        { Id: "peak", MetricStat: { Metric, Period: HOUR_MS / SECOND_MS, Stat: "Maximum" } },
      ],
    }),
  );
  const values = MetricDataResults[0]?.Values ?? [];
  return values.length > 0 ? Math.max(...values) : undefined;
}
