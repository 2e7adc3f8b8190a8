import { expect, test } from "vitest";
import { newWorld, simulator } from "./harness.ts";

const STABLE = { model: "simulated:say=stable" };
const callsOf = async (model) => (await (await fetch(`${simulator.url}/calls`)).json())[model] ?? 0;

/** All of a response but what differs from one request to the next. */
async function seen(pending) {
  const response = await pending;
  const all = JSON.stringify([response.status, [...response.headers], await response.text()]);
  return all.replaceAll(response.headers.get("haldane-request-id"), "id");
}

test.for([false, true])(
  "the live response is the same with shadow slow or broken (stream: %s)",
  async (stream) => {
    const alone = await seen(newWorld().goLive("1.0.0", STABLE).chat({ stream }));
    for (const model of ["simulated:hangs=1", "simulated:errors=1", "simulated:say=other"]) {
      const world = newWorld().goLive("1.0.0", STABLE).shadow("1.0.1", { model });
      expect(await seen(world.chat({ stream }))).toBe(alone);
      expect(world.jobs).toHaveLength(1);
    }
    for (const fault of [() => Promise.reject(new Error("No queue")), () => new Promise(() => {})]) {
      const world = newWorld().goLive("1.0.0", STABLE).shadow("1.0.1");
      world.beforeStoreCall = (name) => name === "queueShadow" && fault();
      expect(await seen(world.chat({ stream }))).toBe(alone);
    }
  },
);

test("a job that is delivered twice makes one pair", async () => {
  const world = newWorld().goLive("1.0.0").shadow("1.0.1", { model: "simulated:refusals=1" });
  await world.chat({ headers: { "haldane-category": "legal" } });
  const [job] = world.jobs;
  expect(await world.workQueue([job, job])).toEqual({ batchItemFailures: [] });
  await world.workQueue([job]);
  expect(world.observations()).toMatchObject([
    { kind: "pair", category: "legal", stable: { refusal: 0 }, candidate: { refusal: 1 } },
  ]);
});

test("a poison message fails alone, and its text stays out of the log", async () => {
  const world = newWorld().goLive("1.0.0").shadow("1.0.1");
  await world.chat();
  const good = { messageId: "good", body: JSON.stringify({ format: 1, job: world.jobs[0] }) };
  const poison = ["secret {", "null", '{"format":1,"job":{"witness":{}}}', good.body.replace(":1,", ":2,")];
  const messages = poison.map((body, n) => ({ messageId: `poison-${n}`, body }));
  const { batchItemFailures } = await world.work([...messages, good]);
  expect(batchItemFailures).toEqual(messages.map(({ messageId }) => ({ itemIdentifier: messageId })));
  expect(world.records).toHaveLength(1);
  expect(JSON.stringify(world.logs)).not.toContain("secret");
});

test("a candidate that hangs is recorded as one before the worker's time is up", async () => {
  const world = newWorld().goLive("1.0.0").shadow("1.0.1", { model: "simulated:hangs=1" });
  await world.chat();
  await world.work(
    [{ messageId: "m", body: JSON.stringify({ format: 1, job: world.jobs[0] }) }],
    world.nowMs + 50,
  );
  expect(world.observations()).toMatchObject([{ candidate: { "error.timeout": 1 } }]);
});

test("a worker's first batch is not timed, and no call of a batch runs beside the others' work on AWS", async () => {
  const world = newWorld().goLive("1.0.0").shadow("1.0.1", { model: "simulated:jitterMs=60,tag=batch" });
  for (let n = 0; n < 6; n++) await world.chat();
  await world.workQueue(world.jobs.splice(0, 2));

  const steps = [];
  world.beforeStoreCall = async (name) =>
    steps.push(`${name} after ${await callsOf("simulated:jitterMs=60,tag=batch")}`);
  await world.workQueue();
  expect([...new Set(steps)]).toEqual([
    "getRoute after 2",
    "addToCounters after 2",
    "writeRecordOnce after 6",
  ]);
  const timed = world
    .observations()
    .map(({ stable, candidate }) => [stable, candidate].filter((each) => "latencyMs" in each));
  expect(timed.map(({ length }) => length)).toEqual([0, 0, 2, 2, 2, 2]);
});

test("jobs of a release that has ended are dropped without a call", async () => {
  const model = "simulated:tag=ended";
  const world = newWorld().goLive("1.0.0").shadow("1.0.1", { model });
  await world.chat();
  world.route.trial = undefined;
  expect(await world.workQueue()).toEqual({ batchItemFailures: [] });
  expect([await callsOf(model), world.records]).toEqual([0, []]);
});

test("shadow calls keep to their sample rate and stop at their spending cap", async () => {
  const model = {
    provider: "p",
    id: "simulated:say=four",
    price: { inputUsdPerMillion: 0, outputUsdPerMillion: 1e6 },
  };
  const world = newWorld()
    .goLive("1.0.0")
    .shadow("1.0.1", { model }, { shadowRate: 0.2, shadowMaxCostUsd: 3 });
  for (let n = 0; n < 100; n++) await world.chat();
  expect(Math.abs(world.jobs.length - 20)).toBeLessThan(12);
  for (const job of world.jobs) await world.workQueue([job]);
  expect([await callsOf(model.id), world.records.length]).toEqual([3, 3]);
});

test("where the policy opts in, both answers are kept as a pair", async () => {
  const world = newWorld().goLive("1.0.0", STABLE).shadow("1.0.1", { model: "simulated:say=new" });
  await world.chat();
  expect(world.jobs[0].stableAnswer).toBeUndefined();
  await world.workQueue();
  expect(world.examples).toEqual([]);

  world.route.trial.keepTextDays = 3;
  world.wait();
  await world.chat();
  await world.workQueue();
  expect(world.examples).toMatchObject([
    { stable: { output: "stable" }, candidate: { output: "new" }, faults: [] },
  ]);
});

test("a job that has waited two minutes in a backlog is dropped, and one that is being retried is not", async () => {
  const world = newWorld().goLive("1.0.0").shadow("1.0.1");
  await world.chat();
  const [body, SentTimestamp] = [JSON.stringify({ format: 1, job: world.jobs[0] }), String(world.nowMs)];
  world.wait(121_000);
  for (const ApproximateReceiveCount of ["1", "2"])
    await world.work([{ messageId: "m", body, attributes: { SentTimestamp, ApproximateReceiveCount } }]);
  expect(world.logs.flatMap(({ result }) => result ?? [])).toEqual(["backlog", "recorded"]);
});
