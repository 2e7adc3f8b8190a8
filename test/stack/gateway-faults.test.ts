import { setTimeout as sleep } from "node:timers/promises";
import { GetObjectCommand, PutObjectCommand, S3Client } from "@aws-sdk/client-s3";
import { SendMessageCommand, SQSClient } from "@aws-sdk/client-sqs";
import { test } from "vitest";
import { changeRoute } from "../../lib/adapters/store/releases.ts";
import { iso } from "../../lib/core/util/time.ts";
import { throttle } from "./support/aws-proxy.ts";
import { gatewayBehindProxy, observationsOf, storage, unjudged, versionOf } from "./support/gateway.ts";
import { newEndpoint, ok, underTraffic, until } from "./support/scenario.ts";
import { invoke, stack } from "./support/stack.ts";

const CANARY = unjudged({ phase: "canary", percent: 50 });
const SHADOW = unjudged({ phase: "shadow" });

async function onTrial(context, candidate, policy?) {
  const endpoint = newEndpoint("faults", context);
  await endpoint.goLive("1.0.0");
  return { endpoint, release: await endpoint.trial("1.0.1", candidate, policy) };
}

/** Keeps steady traffic on an endpoint while `work` runs, and gives it the list of what has been served. */
function watching(chat, work) {
  const served = [];
  async function send(user) {
    const startedAtMs = Date.now();
    const version = await versionOf(chat({ user }));
    served.push({ startedAtMs, version, endedAtMs: Date.now() });
    await sleep(60);
  }
  const versionsSince = (sinceMs) =>
    [
      ...new Set(served.filter(({ startedAtMs }) => startedAtMs >= sinceMs).map(({ version }) => version)),
    ].sort();
  return underTraffic(undefined, () => work(versionsSince, served), { send });
}

test.concurrent("each shadow call counts once when every message is delivered twice", async (context) => {
  const model = `simulated:tag=twice-${Date.now()}`;
  const { endpoint, release } = await onTrial(context, { model }, SHADOW);
  const { proxy, chat } = await gatewayBehindProxy(endpoint, context);
  proxy.intercept = async ({ name, forward }) => void (name === "SendMessage" && (await forward()));
  for (let n = 0; n < 10; n++) await chat();

  const calls = async () => (await (await fetch(`${stack.simulatorUrl}/calls`)).json())[model];
  await context.expect.poll(calls).toBe(20);
  await context.expect.poll(() => observationsOf(release)).toHaveLength(10);
  const Records = proxy.calls
    .filter(({ name }) => name === "SendMessage")
    .map(({ body }, n) => ({ messageId: `m${n}`, body: JSON.parse(body).MessageBody }));
  context
    .expect(await invoke("shadow", { Records: Records.slice(0, 10) }))
    .toEqual({ batchItemFailures: [] });
  context.expect(await observationsOf(release)).toHaveLength(10);
});

test.concurrent("a poison message is handed back alone, and holds up no other", async (context) => {
  const { endpoint, release } = await onTrial(context, {}, SHADOW);
  const poison = new SendMessageCommand({ QueueUrl: stack.outputs.ShadowQueue, MessageBody: "poison" });
  await new SQSClient({ useQueueUrlAsEndpoint: false }).send(poison);
  await endpoint.chat();
  await context.expect.poll(() => observationsOf(release)).toHaveLength(1);
  const result = await invoke("shadow", { Records: [{ messageId: "bad", body: "poison" }] });
  context.expect(result).toEqual({ batchItemFailures: [{ itemIdentifier: "bad" }] });
});

test.concurrent("with DynamoDB and S3 throttling and then unreachable, a warm gateway answers from stable", async (context) => {
  const { expect } = context;
  const { endpoint } = await onTrial(context, {}, CANARY);
  const { proxy, chat, logs } = await gatewayBehindProxy(endpoint, context);
  await watching(chat, async (versionsSince) => {
    await expect.poll(() => versionsSince(0)).toEqual(["1.0.0", "1.0.1"]);
    const trustEndsAtMs = Date.now() + 5000;
    const [drop, hang] = [({ response }) => response.destroy(), () => true];
    for (const fault of [throttle, drop, hang]) {
      proxy.intercept = fault;
      await sleep(6000);
    }
    expect(versionsSince(trustEndsAtMs)).toEqual(["1.0.0"]);

    proxy.intercept = undefined;
    await expect.poll(() => versionsSince(trustEndsAtMs)).toContain("1.0.1");
    expect(versionsSince(0)).toEqual(["1.0.0", "1.0.1"]);
  });
  expect(logs.map(({ message }) => message)).toContain("Could not read a route");
});

test.concurrent("with S3 alone failing, a new candidate gets no traffic and no blame", async (context) => {
  const { endpoint, release } = await onTrial(context, {}, CANARY);
  const { proxy, chat, logs } = await gatewayBehindProxy(endpoint, context);
  await chat({ model: `${endpoint.name}@1.0.0` });
  proxy.intercept = (call) => call.name.startsWith("S3.") && throttle(call);
  for (let n = 0; n < 25; n++) context.expect(await versionOf(chat())).toBe("1.0.0");
  context.expect(logs.map(({ message }) => message)).toContain("Could not load a bundle");
  context.expect((await observationsOf(release)).filter(({ arm }) => arm === "candidate")).toEqual([]);
});

test.concurrent("a candidate whose provider hangs fails no request, and is rolled back", async (context) => {
  const model = { provider: "simulated", id: "simulated:hangs=1", timeoutSeconds: 0.2 };
  const { endpoint, release } = await onTrial(context, { model });
  await watching(endpoint.chat, async (versionsSince) => {
    const { state, reasons } = await until(release.id);
    context.expect([state, versionsSince(0)]).toEqual(["rolled_back", ["1.0.0"]]);
    context.expect(reasons.join()).toMatch(/errors/i);
  });
});

test.concurrent("a corrupted candidate is never served, and is rolled back", async (context) => {
  const { endpoint, release } = await onTrial(context, { model: "simulated:say=sound" });
  const s3 = new S3Client({});
  const object = { Bucket: stack.outputs.Bucket, Key: `bundles/${endpoint.name}/1.0.1.json` };
  const sound = await (await s3.send(new GetObjectCommand(object))).Body.transformToString();
  await s3.send(new PutObjectCommand({ ...object, Body: sound.replace("say=sound", "say=forged") }));
  try {
    await watching(endpoint.chat, async (versionsSince) => {
      context.expect([(await until(release.id)).state, versionsSince(0)]).toEqual(["rolled_back", ["1.0.0"]]);
    });
  } finally {
    await s3.send(new PutObjectCommand({ ...object, Body: sound }));
  }
});

test.concurrent("under steady load a rollback fails no request, and takes effect within 5 seconds", async (context) => {
  const { expect, annotate } = context;
  const { endpoint, release } = await onTrial(context, {}, CANARY);
  await watching(endpoint.chat, async (versionsSince, served) => {
    await expect.poll(() => versionsSince(0)).toEqual(["1.0.0", "1.0.1"]);
    await ok("POST", `/v1/releases/${release.id}/rollback`);
    const rolledBackAtMs = Date.now();
    await expect.poll(() => versionsSince(rolledBackAtMs + 7000)).toEqual(["1.0.0"]);

    const last = served.findLast(({ version }) => version === "1.0.1");
    await annotate(
      `The last candidate response ended ${last.endedAtMs - rolledBackAtMs} ms after the rollback.`,
    );
    expect(versionsSince(rolledBackAtMs + 5000)).toEqual(["1.0.0"]);
    expect(versionsSince(0)).toEqual(["1.0.0", "1.0.1"]);
  });
});

test.concurrent("when nothing renews the lease, traffic returns to stable by itself", async (context) => {
  const { expect } = context;
  const { endpoint, release } = await onTrial(context, {}, CANARY);
  await watching(endpoint.chat, async (versionsSince) => {
    await expect.poll(() => versionsSince(0)).toEqual(["1.0.0", "1.0.1"]);
    // The next look is an hour away. This brings the lease's end forward, and changes nothing else.
    const endsAtMs = Date.now() + 8000;
    await changeRoute(storage.control, release, ({ route }) => ({
      route: { ...route, trial: { ...route.trial, leaseExpiresAt: iso(endsAtMs) } },
      entries: [],
    }));
    await expect.poll(() => versionsSince(endsAtMs + 2000)).toEqual(["1.0.0"]);
    expect(versionsSince(endsAtMs)).toEqual(["1.0.0"]);
  });
});
