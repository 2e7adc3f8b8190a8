import { EventBridgeClient, PutRuleCommand, PutTargetsCommand } from "@aws-sdk/client-eventbridge";
import * as Lambda from "@aws-sdk/client-lambda";
import * as SQS from "@aws-sdk/client-sqs";
import { Webhook } from "standardwebhooks";
import { expect, onTestFinished, test } from "vitest";
import { auditWrites } from "../../lib/adapters/store/audit.ts";
import { connect } from "../../lib/adapters/store/connect.ts";
import { outboxOf } from "../../lib/adapters/store/outbox.ts";
import type { AuditDraft } from "../../lib/core/audit/entry.ts";
import { type Received, SIGNING_KEY } from "./support/receiver.ts";
import { reconcileNow } from "./support/scenario.ts";
import { functionName, physicalId, stack, uniqueName } from "./support/stack.ts";

const { control } = connect(stack.settings);
const sqs = new SQS.SQSClient({ useQueueUrlAsEndpoint: false });

async function record(endpoint: string, draft: Partial<AuditDraft> = {}) {
  const at = new Date().toISOString();
  const summary = `${endpoint} went back to 1.0.0.`;
  const writes = auditWrites([
    { at, actor: "ops", action: "endpoint.rolled_back", endpoint, summary, ...draft },
  ]);
  await control.transact(writes);
  return writes[0].body as AuditDraft & { id: string };
}

async function attempts(word: string, path: string) {
  const all = (await (await fetch(`${stack.receiverUrl}/received/${word}`)).json()) as Received[];
  return all.filter((each) => each.path === path);
}

async function bodiesIn(QueueUrl?: string) {
  const { Messages = [] } = await sqs.send(
    new SQS.ReceiveMessageCommand({ QueueUrl, MaxNumberOfMessages: 10, VisibilityTimeout: 0 }),
  );
  return Messages.map(({ Body = "" }) => Body);
}

/** A queue that an EventBridge rule fills with the events of one endpoint. */
async function subscribe(endpoint: string) {
  const events = new EventBridgeClient({});
  const { EventBus: EventBusName } = stack.outputs;
  const EventPattern = JSON.stringify({ source: ["haldane"], detail: { endpoint: [endpoint] } });
  const Arn = `arn:aws:sqs:us-east-1:000000000000:${endpoint}`;
  const Statement = [
    {
      Effect: "Allow",
      Principal: { Service: "events.amazonaws.com" },
      Action: "sqs:SendMessage",
      Resource: Arn,
    },
  ];
  const Attributes = { Policy: JSON.stringify({ Version: "2012-10-17", Statement }) };
  const { QueueUrl } = await sqs.send(new SQS.CreateQueueCommand({ QueueName: endpoint, Attributes }));
  await events.send(new PutRuleCommand({ Name: endpoint, EventBusName, EventPattern }));
  await events.send(new PutTargetsCommand({ Rule: endpoint, EventBusName, Targets: [{ Id: "queue", Arn }] }));
  return QueueUrl;
}

test.concurrent("a change reaches EventBridge, a signed webhook and Slack, and leaves the outbox", async ({
  expect,
}) => {
  const endpoint = uniqueName("told");
  const subscription = await subscribe(endpoint);
  const event = await record(endpoint);

  await expect.poll(() => attempts(endpoint, "/hook")).not.toEqual([]);
  const [{ body, headers }] = await attempts(endpoint, "/hook");
  expect(new Webhook(SIGNING_KEY).verify(body, headers)).toEqual({
    type: event.action,
    timestamp: event.at,
    data: event,
  });

  await expect.poll(async () => (await attempts(endpoint, "/slack"))[0]?.body).toContain(event.summary);
  const [published] = await bodiesIn(subscription);
  expect(JSON.parse(published)).toMatchObject({
    source: "haldane",
    "detail-type": event.action,
    detail: event,
  });
  await expect.poll(() => outboxOf(control).oldest()).not.toContainEqual(event);
});

test.concurrent("a receiver that is down gets the event when it is back, and holds up no other event", async ({
  expect,
}) => {
  const [held, other] = [uniqueName("held"), uniqueName("other")];
  const statuses = async (word: string) => (await attempts(word, "/hook")).map(({ status }) => status);
  await fetch(`${stack.receiverUrl}/down/${held}`, { method: "PUT" });
  const event = await record(held);
  await expect.poll(() => statuses(held)).toContain(503);

  await record(other);
  await expect.poll(() => statuses(other)).toContain(200);
  expect(await statuses(held)).not.toContain(200);

  await fetch(`${stack.receiverUrl}/down/${held}`, { method: "DELETE" });
  await expect.poll(() => statuses(held)).toContain(200);
  const ids = (await attempts(held, "/hook")).map(({ headers }) => headers["webhook-id"]);
  expect(new Set(ids)).toEqual(new Set([event.id]));
});

test.concurrent("a message that cannot be delivered ends among the dead letters", async ({ expect }) => {
  const poison = uniqueName("not json");
  await sqs.send(
    new SQS.SendMessageCommand({ QueueUrl: await physicalId("DeliveryQueue"), MessageBody: poison }),
  );

  const deadLetters = await physicalId("DeliveryQueueDeadLetters");
  await expect.poll(() => bodiesIn(deadLetters), { timeout: 120_000 }).toContain(poison);
});

test("an event that the table's stream does not bring is sent by the reconciler", async () => {
  const lambda = new Lambda.LambdaClient({});
  const { EventSourceMappings: [{ UUID }] = [] } = await lambda.send(
    new Lambda.ListEventSourceMappingsCommand({ FunctionName: await functionName("relay") }),
  );
  const setStream = async (Enabled: boolean) => {
    await lambda.send(new Lambda.UpdateEventSourceMappingCommand({ UUID, Enabled }));
  };
  onTestFinished(() => setStream(true));
  await setStream(false);

  const endpoint = uniqueName("missed");
  await record(endpoint, { at: new Date(Date.now() - 60_000).toISOString() });
  await reconcileNow();
  await expect.poll(() => attempts(endpoint, "/hook")).not.toEqual([]);
});
