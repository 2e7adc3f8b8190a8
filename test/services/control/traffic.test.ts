// From the gateway's and the client's own records to health, with maps in the place of the tables.
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test, vi } from "vitest";
import { spendingCounters } from "../../../lib/adapters/store/counters.ts";
import { watchScope, writeRecords } from "../../../lib/adapters/store/evidence.ts";
import { createClient } from "../../../lib/apps/client/index.ts";
import { DAY_MS, iso, MINUTE_MS } from "../../../lib/core/util/time.ts";
import { warnOfRoute } from "../../../lib/services/control/notices.ts";
import { noteTraffic, readTraffic } from "../../../lib/services/control/traffic.ts";
import { newWorld, PUBLIC_URL, START_MS } from "../../apps/gateway/harness.ts";
import { HELLO, saying } from "../../support/scripted-provider.ts";

vi.mock("node:timers/promises", async (original) => ({ ...(await original()), setTimeout: vi.fn() }));

const FAILING = { model: "simulated:errors=1" };

function controlOf(world) {
  const [items, partitions] = [new Map(), new Map()];
  const seen = { counters: {}, events: [], longestRead: 0 };
  const put = async ({ key, body }) => {
    items.set(JSON.stringify(key), body);
    if (body.action && !seen.events.some(({ id }) => id === body.id)) seen.events.push(body);
  };
  const control = {
    get: async (key) => items.get(JSON.stringify(key)),
    put,
    transact: (writes) => Promise.all(writes.map(put)),
    page: async () => ({
      items: [world.route.trial ?? []].flat().map((trial) => ({ ...trial, id: trial.releaseId })),
    }),
  };
  const evidence = {
    client: { send: async ({ input }) => ({ Item: { amount: seen.counters[input.Key?.pk] } }) },
    async putMany(writes) {
      for (const write of writes) {
        if (!partitions.has(write.key.pk)) partitions.set(write.key.pk, []);
        partitions.get(write.key.pk).push(write);
      }
    },
    async all({ partition, between: [from, to] }, most) {
      const found = (partitions.get(partition) ?? []).filter(({ key }) => key.sk >= from && key.sk <= to);
      seen.longestRead = Math.max(seen.longestRead, Math.min(most, found.length));
      return found.slice(0, most).map(({ body }) => body);
    },
  };
  const services = { control, evidence, clock: world.clock };
  async function traffic() {
    await world.flush();
    await writeRecords(evidence, world.records.splice(0));
    const read = await readTraffic(services, world.route, "hour");
    world.wait(6000);
    await noteTraffic(services, world.route);
    expect((await readTraffic(services, world.route, "hour")).total).toEqual(read.total);
    return read;
  }
  return { services, seen, traffic, actions: () => seen.events.map(({ action }) => action) };
}

/** Twelve calls, two seconds apart. */
async function callOften(world, call) {
  for (let n = 0; n < 12; n++) {
    await call(n);
    world.wait(2000);
  }
}

const throughGateway = (world) =>
  callOften(world, async (n) => (await world.chat({ stream: n % 2 === 0 })).text());

async function throughClient(world, options?) {
  world.addKey("app", { direct: true });
  const fetch = (...args) => world.app.request(...args);
  const client = createClient({ url: PUBLIC_URL, key: "app", fetch, clock: world.clock });
  const send = async ({ bundle }) => {
    if (bundle.model.id === FAILING.model) throw new Error("Down.");
    return saying("Hi");
  };
  await callOften(world, async () => {
    await client.run("chat", HELLO, send, options).catch(() => {});
    await client.flush();
  });
}

const WAYS = [
  { way: "the gateway", call: throughGateway },
  { way: "a direct client", call: throughClient },
];

test.for(WAYS)("a failing candidate that stable answers for is no outage, through $way", async ({ call }) => {
  const world = newWorld().goLive("1.0.0").trial("1.0.1", FAILING);
  await call(world);
  expect(await controlOf(world).traffic()).toMatchObject({
    health: "healthy",
    reason: "0% of the last 12 sampled calls failed. In 100%, stable answered for a failed candidate.",
    versions: [{ version: "1.0.1", requests: 12, errors: 12 }],
  });
});

test.for(WAYS)("it is an outage when stable fails too, through $way", async ({ call }) => {
  const world = newWorld().goLive("1.0.0", FAILING).trial("1.0.1", FAILING);
  await call(world);
  const { traffic, actions } = controlOf(world);
  expect(await traffic()).toMatchObject({ health: "failing", total: { requests: 12, errors: 12 } });
  expect(actions()).toEqual(["endpoint.failing"]);
});

test.for([
  ...WAYS,
  { way: "a direct client with shadow calls", call: (world) => throughClient(world, { shadow: true }) },
])("in shadow each request counts once, through $way", async ({ call }) => {
  const world = newWorld().goLive("1.0.0", FAILING).shadow("1.0.1");
  world.route.watchRate = 1;
  await call(world);
  await world.workQueue();
  expect(await controlOf(world).traffic()).toMatchObject({
    health: "failing",
    versions: [{ version: "1.0.0", requests: 12, errors: 12 }],
  });
});

test.for(["disabled", "archived"])("an endpoint that is %s is not healthy", async (state) => {
  const world = newWorld().goLive("1.0.0");
  await throughGateway(world);
  world.route[state] = { at: iso(world.nowMs) };
  expect(await controlOf(world).traffic()).toMatchObject({
    health: "idle",
    reason: expect.stringContaining(state),
  });
});

test("a budget is warned of from the sum of its counters, once, and a spent one is an outage", async () => {
  const world = newWorld().goLive("1.0.0");
  await throughGateway(world);
  world.route.dailyBudgetUsd = 10;
  const { services, seen, traffic, actions } = controlOf(world);
  const healths = [];
  for (const eachUsd of [1, 2, 2.25, 2.5, 3]) {
    for (const name of spendingCounters(world.route, START_MS / DAY_MS))
      seen.counters[`counter#${name}`] = eachUsd;
    await warnOfRoute(services, world.route);
    healths.push((await traffic()).health);
  }
  expect(healths).toEqual(["healthy", "healthy", "healthy", "failing", "failing"]);
  expect(actions()).toEqual(["endpoint.budget_nearly_spent", "endpoint.budget_spent", "endpoint.failing"]);
});

test("a burst is counted whole, in short reads with pauses, and an outage at its end is seen", async () => {
  const world = newWorld().goLive("1.0.0");
  const count = 30_000;
  world.records.push(
    ...Array.from({ length: count }, (_, n) => ({
      scope: watchScope("chat", "production", "1.0.0"),
      atMs: START_MS + (n * MINUTE_MS) / count,
      observation: {
        kind: "response",
        requestId: `req_${n}`,
        arm: "stable",
        sampleRate: 1,
        measures: { error: Number(n >= 22_000) },
      },
    })),
  );
  world.wait(MINUTE_MS);
  const { traffic, seen } = controlOf(world);
  sleep.mockClear();
  expect(await traffic()).toMatchObject({ health: "failing", total: { requests: count, errors: 8000 } });
  expect(seen.longestRead).toBeLessThan(1000);
  expect(sleep.mock.calls.length).toBeGreaterThanOrEqual(count / 5000);
});
