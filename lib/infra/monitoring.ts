import { Duration, Stack } from "aws-cdk-lib";
import * as cloudwatch from "aws-cdk-lib/aws-cloudwatch";
import { SnsAction } from "aws-cdk-lib/aws-cloudwatch-actions";
import { Construct } from "constructs";
import type { ResolvedProps } from "./props.ts";
import type { Resources } from "./resources.ts";

const NAMESPACE = "Haldane";
const period = Duration.minutes(5);
const FIVE_PERCENT_FOR_TEN_MINUTES = { threshold: 0.05, evaluationPeriods: 2 };

interface AlarmRule {
  description: string;
  metric: cloudwatch.Metric | cloudwatch.MathExpression;
  threshold?: number;
  evaluationPeriods?: number;
}

/** Alarms on Haldane itself, and a dashboard. A rollback is no alarm: it is an event. */
export class Monitoring extends Construct {
  readonly alarms: cloudwatch.Alarm[];

  constructor(scope: Construct, id: string, resources: Resources, props: ResolvedProps) {
    super(scope, id);
    const { alarmTopic: topic } = props;

    this.alarms = Object.entries(alarmRules(Stack.of(this), resources, props)).map(([name, rule]) => {
      const alarm = rule.metric.createAlarm(this, name, {
        alarmDescription: rule.description,
        threshold: rule.threshold ?? 1,
        evaluationPeriods: rule.evaluationPeriods ?? 1,
        treatMissingData: cloudwatch.TreatMissingData.NOT_BREACHING,
      });
      if (topic) {
        alarm.addAlarmAction(new SnsAction(topic));
        alarm.addOkAction(new SnsAction(topic));
      }
      return alarm;
    });

    const status = new cloudwatch.AlarmStatusWidget({ title: "Alarms", alarms: this.alarms, width: 24 });
    new cloudwatch.Dashboard(this, "Dashboard", { widgets: [[status], graphs(resources)] });
  }
}

function alarmRules(
  { stackName }: Stack,
  resources: Resources,
  props: ResolvedProps,
): Record<string, AlarmRule> {
  const { functions, frontDoor, stateMachine, shadowQueue, deliveryQueue } = resources;
  const own = (metricName: string, dimensionsMap: Record<string, string>): cloudwatch.Metric =>
    new cloudwatch.Metric({ namespace: NAMESPACE, metricName, dimensionsMap, statistic: "Sum", period });
  const { gateway, api, controller, reconciler } = functions;

  return {
    GatewayErrors: {
      description:
        "For ten minutes, the gateway answered at least 5% of requests with an error or a cut stream.",
      metric: own("Errors", { service: gateway.functionName }).with({ statistic: "Average" }),
      ...FIVE_PERCENT_FOR_TEN_MINUTES,
    },
    FrontDoorErrors: {
      description:
        "For ten minutes, at least 5% of all requests got a 5xx. This also sees crashes, timeouts and throttling.",
      metric: frontDoor.restApi.metricServerError({ period, statistic: "Average" }),
      ...FIVE_PERCENT_FOR_TEN_MINUTES,
    },
    // The emulator has no metric math.
    ...(!props.emulatorUrl && {
      ConcurrencyHigh: {
        description:
          "Four fifths of the Lambda concurrency that the gateway may use are taken. Run haldane doctor.",
        metric: concurrencyUsed(resources, props.reservedConcurrency?.gateway),
        threshold: 0.8,
      },
    }),
    GatewayThrottled: {
      description: "Lambda had no concurrency left for callers, who were turned away.",
      metric: gateway.metricThrottles({ period }),
    },
    ControllerThrottled: {
      description:
        "Lambda had no concurrency left for a release's analysis, so an automatic rollback is late.",
      metric: controller.metricThrottles({ period }),
    },
    LostEvidence: {
      description:
        "For ten minutes, the gateway failed to write observations, usage, counters or shadow calls.",
      metric: own("LostWrites", { service: gateway.functionName }),
      evaluationPeriods: 2,
    },
    ShadowQueueAge: {
      description:
        "For ten minutes, shadow calls waited over a minute, so releases in shadow are short of evidence.",
      metric: shadowQueue.queue.metricApproximateAgeOfOldestMessage({ period }),
      threshold: 60,
      evaluationPeriods: 2,
    },
    ApiThrottled: {
      description: "Lambda had no concurrency left for operators' requests, so a rollback could be refused.",
      metric: api.metricThrottles({ period }),
    },
    FailedExecutions: {
      description:
        "A release's workflow failed. The reconciler restarts it; the controller's log has the cause.",
      metric: stateMachine.metricFailed({ period }),
    },
    ExpiredLeases: {
      description: "Nothing renewed a candidate's share, so its traffic went back to stable.",
      metric: own("ExpiredLeases", { Stack: stackName }),
    },
    ReconcilerFailing: {
      description: "The reconciler keeps failing, so stalled releases, sunsets and left-over events wait.",
      metric: reconciler.metricErrors({ period }),
      threshold: 3,
    },
    ShadowDeadLetters: {
      description: "Shadow calls could not be made or recorded, so releases in shadow lack evidence.",
      metric: shadowQueue.deadLetters.metricApproximateNumberOfMessagesVisible({ period }),
    },
    DeliveryDeadLetters: {
      description: "A webhook or Slack message was given up on. Fix the destination, then redrive the queue.",
      metric: deliveryQueue.deadLetters.metricApproximateNumberOfMessagesVisible({ period }),
    },
  };
}

/** As a part of the gateway's reserved concurrency or, without one, of the account's quota. */
function concurrencyUsed({ functions }: Resources, reserved?: number): cloudwatch.MathExpression {
  const peak = { statistic: "Maximum", period };
  const ofAccount = (metricName: string): cloudwatch.Metric =>
    new cloudwatch.Metric({ namespace: "AWS/Lambda", metricName, ...peak });
  const usage: cloudwatch.MathExpressionProps =
    reserved === undefined
      ? {
          expression: "claimed / SERVICE_QUOTA(running)",
          usingMetrics: {
            claimed: ofAccount("ClaimedAccountConcurrency"),
            running: ofAccount("ConcurrentExecutions"),
          },
        }
      : {
          expression: `running / ${reserved}`,
          usingMetrics: { running: functions.gateway.metric("ConcurrentExecutions", peak) },
        };
  return new cloudwatch.MathExpression({ ...usage, period });
}

function graphs({
  frontDoor: { restApi },
  functions,
  stateMachine,
  shadowQueue,
  deliveryQueue,
}: Resources): cloudwatch.IWidget[] {
  const graph = (title: string, ...left: cloudwatch.IMetric[]): cloudwatch.IWidget =>
    new cloudwatch.GraphWidget({ title, left, width: 8 });
  const byVersion = (metric: string, statistic: string): cloudwatch.IMetric =>
    new cloudwatch.MathExpression({
      label: "",
      expression: `SEARCH('{${NAMESPACE},endpoint,environment,version} MetricName="${metric}"', '${statistic}')`,
    });
  const byFunction = Object.entries(functions);

  return [
    graph("Requests by version", byVersion("Requests", "Sum")),
    graph("Errors by version", byVersion("Errors", "Sum")),
    graph("Latency by version (p95, ms)", byVersion("LatencyMs", "p95")),
    graph("Cost by version (USD)", byVersion("CostUsd", "Sum")),
    graph("Front door", restApi.metricCount(), restApi.metricClientError(), restApi.metricServerError()),
    graph(
      "Release workflows",
      stateMachine.metricStarted(),
      stateMachine.metricSucceeded(),
      stateMachine.metricFailed(),
    ),
    graph("Function errors", ...byFunction.map(([label, fn]) => fn.metricErrors({ label }))),
    graph("Function throttles", ...byFunction.map(([label, fn]) => fn.metricThrottles({ label }))),
    graph(
      "Oldest queued message (s)",
      shadowQueue.queue.metricApproximateAgeOfOldestMessage({ label: "shadow" }),
      deliveryQueue.queue.metricApproximateAgeOfOldestMessage({ label: "delivery" }),
    ),
  ];
}
