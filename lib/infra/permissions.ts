import { ArnFormat, Fn, type Stack, Token } from "aws-cdk-lib";
import type { ITable } from "aws-cdk-lib/aws-dynamodb";
import type { PolicyStatementProps } from "aws-cdk-lib/aws-iam";
import { OUTBOX_PARTITION } from "../adapters/store/outbox.ts";
import type { SettingName } from "../core/deployment/settings.ts";
import type { ResolvedProps } from "./props.ts";
import type { Resources } from "./resources.ts";
import type { BucketFolder } from "./storage.ts";

/** One thing that a function may do. */
export interface Permission {
  allow: PolicyStatementProps[];
  settings?: Partial<Record<SettingName, string>>;
}

/** All of the control table that a rollback or the kill switch reads or writes. */
export const ROLLBACK_PARTITIONS = [
  "route#*",
  "serving#*",
  "release#*",
  "receipt#*",
  "audit#*",
  "changelog#*",
  OUTBOX_PARTITION,
];

const allow = (actions: string[], ...resources: string[]): PolicyStatementProps => ({ actions, resources });

const read = ({ tableArn }: ITable): PolicyStatementProps =>
  allow(["dynamodb:GetItem", "dynamodb:Query"], tableArn, `${tableArn}/index/*`);

/** Written out, because CDK's own grants also allow Scan, DeleteObject and other calls that no function makes. */
export function permissionsOf(stack: Stack, resources: Resources, props: ResolvedProps) {
  const { storage, functions, stateMachine, shadowQueue, deliveryQueue, eventBus, adminKeySecretArn } =
    resources;
  const { controlTable, evidenceTable, bucket } = storage;
  const objects = (folder: BucketFolder): string => bucket.arnForObjects(`${folder}/*`);
  const arnOf = (service: string, resource: string, resourceName: string): string =>
    stack.formatArn({ service, resource, resourceName, arnFormat: ArnFormat.COLON_RESOURCE_NAME });

  // Secrets Manager ends an ARN with six random characters, which a name lacks and users often leave off.
  const secretArns = (secret: string): string[] => {
    if (!secret.startsWith("arn:") && !Token.isUnresolved(secret))
      return [arnOf("secretsmanager", "secret", `${secret}-??????`)];
    const arn = secret.startsWith("arn:") ? secret : arnOfNameOrArn(stack, secret);
    return [arn, `${arn}-??????`];
  };
  const readSecretsOf = (owners: { secret?: string }[]): PolicyStatementProps =>
    allow(
      ["secretsmanager:GetSecretValue"],
      ...owners.flatMap(({ secret }) => (secret ? secretArns(secret) : [])),
    );

  // Bundles choose the model, and an inference profile reaches it in other Regions.
  const models = props.providers.some(({ kind }) => kind === "bedrock")
    ? [
        `arn:${stack.partition}:bedrock:*::foundation-model/*`,
        `arn:${stack.partition}:bedrock:*:${stack.account}:*`,
      ]
    : [];
  const modelActions = [
    "bedrock:InvokeModel",
    "bedrock:InvokeModelWithResponseStream",
    "bedrock:ApplyGuardrail",
    // The emulator authorises a call by its operation's name, which on AWS is no action.
    ...(props.emulatorUrl ? ["bedrock:Converse", "bedrock:ConverseStream"] : []),
  ];
  const delivery = {
    deliveryQueueUrl: deliveryQueue.queue.queueUrl,
    destinations: stack.toJsonString(props.destinations),
  };

  return {
    readControl: { allow: [read(controlTable)] },
    // A transaction has no action of its own: it needs those of its parts.
    writeControl: { allow: [allow(["dynamodb:PutItem", "dynamodb:DeleteItem"], controlTable.tableArn)] },
    readEvidence: { allow: [read(evidenceTable)] },
    readToolCalls: { allow: [allow(["dynamodb:BatchGetItem"], evidenceTable.tableArn)] },
    writeEvidence: {
      allow: [
        allow(["dynamodb:PutItem", "dynamodb:UpdateItem", "dynamodb:BatchWriteItem"], evidenceTable.tableArn),
      ],
    },
    // Without ListBucket, S3 answers 403 for a missing key instead of 404.
    readBundles: {
      allow: [allow(["s3:GetObject"], objects("bundles")), allow(["s3:ListBucket"], bucket.bucketArn)],
    },
    readSuites: { allow: [allow(["s3:GetObject"], objects("suites"))] },
    publish: { allow: [allow(["s3:PutObject"], objects("bundles"), objects("suites"))] },
    keepReports: { allow: [allow(["s3:GetObject", "s3:PutObject"], objects("reports"))] },
    callProviders: {
      allow: [readSecretsOf(props.providers), allow(modelActions, ...models)],
    },
    sendShadowCalls: {
      allow: [allow(["sqs:SendMessage"], shadowQueue.queue.queueArn)],
      settings: { shadowQueueUrl: shadowQueue.queue.queueUrl },
    },
    startReleases: {
      allow: [allow(["states:StartExecution"], stateMachine.stateMachineArn)],
      settings: { stateMachineArn: stateMachine.stateMachineArn },
    },
    watchReleases: {
      allow: [
        allow(
          ["states:DescribeExecution"],
          arnOf("states", "execution", `${stateMachine.stateMachineName}:*`),
        ),
      ],
    },
    runEvals: {
      allow: [allow(["lambda:InvokeFunction"], functions.evaluator.functionArn)],
      settings: { evaluatorFunction: functions.evaluator.functionName },
    },
    probeDestinations: {
      allow: [allow(["lambda:InvokeFunction"], functions.notifier.functionArn)],
      settings: { notifierFunction: functions.notifier.functionName },
    },
    diagnose: {
      allow: [
        allow(["lambda:GetAccountSettings", "cloudwatch:GetMetricData"], "*"),
        allow(
          // The emulator takes every call on a function's concurrency for a put.
          [props.emulatorUrl ? "lambda:PutFunctionConcurrency" : "lambda:GetFunctionConcurrency"],
          ...[functions.gateway, functions.api, functions.controller].map(({ functionArn }) => functionArn),
        ),
      ],
    },
    // A policy may name any alarm, and composite alarms can be read only with `*`.
    readAlarms: { allow: [allow(["cloudwatch:DescribeAlarms"], "*")] },
    readAdminKey: {
      allow: [allow(["secretsmanager:GetSecretValue"], adminKeySecretArn)],
      settings: { adminKeySecretId: adminKeySecretArn },
    },
    relayEvents: {
      allow: [
        allow(["events:PutEvents"], eventBus.eventBusArn),
        allow(["sqs:SendMessage"], deliveryQueue.queue.queueArn),
        {
          ...allow(["dynamodb:DeleteItem"], controlTable.tableArn),
          conditions: { "ForAllValues:StringEquals": { "dynamodb:LeadingKeys": [OUTBOX_PARTITION] } },
        },
      ],
      settings: { ...delivery, eventBus: eventBus.eventBusArn },
    },
    deliverEvents: { allow: [readSecretsOf(props.destinations)], settings: delivery },
  } satisfies Record<string, Permission>;
}

/**
 * A token may turn out to be a secret's name or its ARN, and CloudFormation cannot branch on it. Split at the marker,
 * this text has the name second and an ARN's beginning third in either case: the token's own, or else this stack's.
 */
function arnOfNameOrArn({ partition, region, account }: Stack, token: string): string {
  const marker = ":secret:";
  const parts = Fn.split(
    marker,
    [token, token, `arn:${partition}:secretsmanager:${region}:${account}`].join(marker),
  );
  return `${Fn.select(2, parts)}${marker}${Fn.select(1, parts)}`;
}
