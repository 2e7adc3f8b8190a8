import { BedrockRuntimeClient, ConverseCommand } from "@aws-sdk/client-bedrock-runtime";
import * as DynamoDB from "@aws-sdk/client-dynamodb";
import { GetFunctionConfigurationCommand, InvokeCommand, LambdaClient } from "@aws-sdk/client-lambda";
import * as S3 from "@aws-sdk/client-s3";
import { GetSecretValueCommand, SecretsManagerClient } from "@aws-sdk/client-secrets-manager";
import { SFNClient, StartExecutionCommand } from "@aws-sdk/client-sfn";
import { SendMessageCommand, SQSClient } from "@aws-sdk/client-sqs";
import { AssumeRoleCommand, STSClient } from "@aws-sdk/client-sts";
import { NodeHttpHandler } from "@smithy/node-http-handler";
import { beforeAll, expect, test } from "vitest";
import { FUNCTION_NAMES, type FunctionName } from "../../lib/infra/function-code.ts";
import { functionName, stack, uniqueName } from "./support/stack.ts";

type As = { credentials?: { accessKeyId: string; secretAccessKey: string; sessionToken?: string } };

const { ControlTable, EvidenceTable, Bucket, AdminKeySecret, StateMachine, ShadowQueue } = stack.outputs;
const Key = { pk: { S: uniqueName("iam") }, sk: { S: "probe" } };
const bundleKey = `bundles/${uniqueName("iam")}/1.0.0.json`;
const dynamo = (as: As) => new DynamoDB.DynamoDBClient(as);
const put = (as: As, prefix: string) =>
  new S3.S3Client(as).send(
    new S3.PutObjectCommand({ Bucket, Key: `${prefix}/${uniqueName("iam")}`, Body: "{}", IfNoneMatch: "*" }),
  );
const readSecret = (SecretId: string) => (as: As) =>
  new SecretsManagerClient(as).send(new GetSecretValueCommand({ SecretId }));

const STALE_STEP = { releaseId: "rel_none", execution: 0, historyEvents: 0 };

const callsModels: FunctionName[] = ["gateway", "shadow", "evaluator"];
const steers: FunctionName[] = ["api", "controller", "reconciler"];

/** Each call, and the only functions that may make it. */
const CALLS: [string, FunctionName[], (as: As) => Promise<unknown>][] = [
  [
    "read a route or a key",
    [...callsModels, ...steers],
    (as) => dynamo(as).send(new DynamoDB.GetItemCommand({ TableName: ControlTable, Key })),
  ],
  [
    "change a route or a key",
    steers,
    (as) => dynamo(as).send(new DynamoDB.PutItemCommand({ TableName: ControlTable, Item: Key })),
  ],
  [
    "change one in a transaction",
    steers,
    (as) =>
      dynamo(as).send(
        new DynamoDB.TransactWriteItemsCommand({
          TransactItems: [{ Put: { TableName: ControlTable, Item: Key } }],
        }),
      ),
  ],
  // The emulator ignores the condition that keeps the relay to the outbox. The template's test asserts it.
  [
    "delete from the control table",
    [...steers, "relay"],
    (as) => dynamo(as).send(new DynamoDB.DeleteItemCommand({ TableName: ControlTable, Key })),
  ],
  [
    "write evidence",
    callsModels,
    (as) => dynamo(as).send(new DynamoDB.PutItemCommand({ TableName: EvidenceTable, Item: Key })),
  ],
  [
    "read a bundle",
    [...callsModels, ...steers],
    (as) => new S3.S3Client(as).send(new S3.GetObjectCommand({ Bucket, Key: bundleKey })),
  ],
  ["add a bundle", ["api"], (as) => put(as, "bundles")],
  ["add a suite", ["api"], (as) => put(as, "suites")],
  ["add a report", [...steers, "evaluator"], (as) => put(as, "reports")],
  [
    "delete a bundle",
    [],
    (as) => new S3.S3Client(as).send(new S3.DeleteObjectCommand({ Bucket, Key: bundleKey })),
  ],
  ["read the first admin key", ["api", "reconciler"], readSecret(AdminKeySecret)],
  ["read a provider's key", callsModels, readSecret("haldane/simulated")],
  [
    "call Bedrock",
    callsModels,
    (as) =>
      new BedrockRuntimeClient({ ...as, requestHandler: new NodeHttpHandler() }).send(
        new ConverseCommand({
          modelId: "amazon.nova-lite-v1:0",
          messages: [{ role: "user", content: [{ text: "Hello" }] }],
        }),
      ),
  ],
  ["read a webhook's key", ["notifier"], readSecret("haldane/hook")],
  [
    "start a workflow",
    steers,
    (as) =>
      new SFNClient(as).send(
        new StartExecutionCommand({ stateMachineArn: StateMachine, input: JSON.stringify(STALE_STEP) }),
      ),
  ],
  [
    "run an eval",
    ["api", "reconciler"],
    async (as) =>
      new LambdaClient(as).send(
        new InvokeCommand({ FunctionName: await functionName("evaluator"), InvocationType: "DryRun" }),
      ),
  ],
  [
    "queue a shadow call",
    ["gateway"],
    (as) =>
      new SQSClient({ ...as, useQueueUrlAsEndpoint: false }).send(
        new SendMessageCommand({ QueueUrl: ShadowQueue, MessageBody: "{}", DelaySeconds: 900 }),
      ),
  ],
];

const roles = new Map<FunctionName, As>();

beforeAll(async () => {
  await new S3.S3Client({}).send(
    new S3.PutObjectCommand({ Bucket, Key: bundleKey, Body: "{}", IfNoneMatch: "*" }),
  );
  for (const name of FUNCTION_NAMES) {
    const { Role } = await new LambdaClient({}).send(
      new GetFunctionConfigurationCommand({ FunctionName: await functionName(name) }),
    );
    const { Credentials } = await new STSClient({}).send(
      new AssumeRoleCommand({ RoleArn: Role, RoleSessionName: "test" }),
    );
    const {
      AccessKeyId: accessKeyId = "",
      SecretAccessKey: secretAccessKey = "",
      SessionToken: sessionToken,
    } = Credentials ?? {};
    roles.set(name, { credentials: { accessKeyId, secretAccessKey, sessionToken } });
  }
});

test.each(CALLS)("the functions that may %s are %j", async (_, allowed, attempt) => {
  const succeeded: FunctionName[] = [];
  for (const [name, as] of roles) {
    await attempt(as).then(
      () => succeeded.push(name),
      (error) => expect(error.name).toMatch(/AccessDenied/),
    );
  }
  expect(succeeded.sort()).toEqual([...allowed].sort());
});
