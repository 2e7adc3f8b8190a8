import { CloudWatchClient, DescribeAlarmsCommand } from "@aws-sdk/client-cloudwatch";
import type { Evidence } from "../../core/decision/assessment.ts";
import { messageOf } from "../../core/util/errors.ts";
import type { Log } from "../../core/util/log.ts";
import { CLIENT_OPTIONS } from "./client-options.ts";

let client: CloudWatchClient | undefined;

/** An alarm that does not exist, has too little data or cannot be read is `unknown`. */
export async function readAlarms(names: string[], log: Log): Promise<Evidence["alarms"]> {
  if (names.length === 0) return [];
  client ??= new CloudWatchClient(CLIENT_OPTIONS);
  const found = await client
    .send(
      new DescribeAlarmsCommand({
        AlarmNames: names,
        AlarmTypes: ["MetricAlarm", "CompositeAlarm"],
        MaxRecords: 100,
      }),
    )
    .then(({ MetricAlarms = [], CompositeAlarms = [] }) => [...MetricAlarms, ...CompositeAlarms])
    .catch((error) => void log("error", "The alarms could not be read", { error: messageOf(error) }));
  return names.map((name) => {
    const value = found?.find(({ AlarmName }) => AlarmName === name)?.StateValue;
    return { name, state: value === "OK" ? "ok" : value === "ALARM" ? "alarm" : "unknown" };
  });
}
