import { expect, test } from "vitest";
import { GATEWAY_OPENAPI } from "../../../lib/apps/api/gateway-openapi.ts";
import { GATEWAY_ROUTES } from "../../../lib/core/deployment/gateway-routes.ts";
import { DAY_MS, MINUTE_MS } from "../../../lib/core/util/time.ts";
import { newWorld, statusOf } from "./harness.ts";

test("the OpenAPI document describes each route that the gateway serves", () => {
  const named = (routes) => routes.map(({ method, path }) => `${method.toUpperCase()} ${path}`).sort();
  expect(named(GATEWAY_OPENAPI)).toEqual(named(GATEWAY_ROUTES));
});

test.for(GATEWAY_ROUTES)("$path needs a key that may call", async ({ method, path }) => {
  const world = newWorld().goLive("1.0.0");
  world.addKey("viewer", { role: "viewer" });
  const body = method === "POST" ? { model: "chat" } : undefined;
  const as = (key) => statusOf(world.send(method, path.replace("{name}", "chat"), body, { key }));
  expect([await as(null), await as("wrong"), await as("viewer")]).toEqual([
    "401 missing_key",
    "401 invalid_key",
    "403 role_forbids",
  ]);
});

test("a key is held to its endpoints and its environment", async () => {
  const world = newWorld().goLive("1.0.0");
  world.addKey("other", { endpoints: ["other"] });
  world.addKey("staging", { environment: "staging" });
  const asked = { model: "chat" };
  expect(await statusOf(world.chat({ key: "other" }))).toBe("403 out_of_scope");
  expect(await statusOf(world.chat({ key: "staging" }))).toBe("404 model_not_found");
  const across = world.send("POST", "/v1/chat/completions?environment=production", asked, { key: "staging" });
  expect(await statusOf(across)).toBe("403 out_of_scope");

  const listed = async (key) =>
    (await (await world.send("GET", "/v1/models", undefined, { key })).json()).data;
  expect(await listed("app")).toMatchObject([{ id: "chat", version: "1.0.0" }]);
  expect([await listed("other"), await listed("staging")]).toEqual([[], []]);
});

test("a revoked key stops working within 5 seconds", async () => {
  const world = newWorld().goLive("1.0.0");
  await world.chat();
  delete world.keys.app;
  world.wait(5000);
  expect(await statusOf(world.chat())).toBe("401 invalid_key");
});

test("many unknown keys cost few look-ups, and do not lock a known one out", async () => {
  const world = newWorld().goLive("1.0.0");
  await world.chat();
  await Promise.all(Array.from({ length: 300 }, (_, n) => world.chat({ key: `wrong-${n}` })));
  expect(world.storeCalls.filter((name) => name === "findKey").length).toBeLessThanOrEqual(51);
  expect((await world.chat()).status).toBe(200);
});

test("past its rate, a key gets 429 until the next minute", async () => {
  const world = newWorld().goLive("1.0.0");
  world.addKey("app", { requestsPerMinute: 3 });
  world.wait(15_000);
  for (let n = 0; n < 3; n++) expect((await world.chat()).status).toBe(200);
  const refused = await world.chat();
  expect([await statusOf(refused), refused.headers.get("retry-after")]).toEqual([
    "429 rate_limit_exceeded",
    "45",
  ]);
  world.wait(MINUTE_MS);
  expect((await world.chat()).status).toBe(200);
});

test("instances that have never met admit no more than a key's limit between them", async () => {
  const world = newWorld().goLive("1.0.0");
  world.addKey("app", { requestsPerMinute: 10 });
  const responses = await Promise.all(Array.from({ length: 25 }, () => world.instance().chat()));
  expect(responses.filter(({ ok }) => ok)).toHaveLength(10);
});

test("a budget counts what other instances have added to other counters", async () => {
  const price = { inputUsdPerMillion: 0, outputUsdPerMillion: 1e6 };
  const world = newWorld().goLive("1.0.0", { model: { provider: "p", id: "simulated:say=four", price } });
  world.route.dailyBudgetUsd = 4;
  const instances = Array.from({ length: 4 }, world.instance);
  for (const each of instances) {
    world.wait(1);
    await each.chat();
  }
  expect(await statusOf(instances[3].chat())).toBe("429 budget_exceeded");
});

test("an idle instance reads its route while it reads the key", async () => {
  const world = newWorld().goLive("1.0.0");
  await world.chat();
  world.wait();
  const routeAsked = {};
  routeAsked.promise = new Promise((resolve) => Object.assign(routeAsked, { resolve }));
  world.beforeStoreCall = (name) =>
    name === "getRoute" ? routeAsked.resolve() : name === "findKey" && routeAsked.promise;
  delete world.keys.app;
  expect(await statusOf(world.chat())).toBe("401 invalid_key");
});

test("an endpoint that has spent its daily budget answers 429 until midnight", async () => {
  const price = { inputUsdPerMillion: 0, outputUsdPerMillion: 1e6 };
  const world = newWorld().goLive("1.0.0", { model: { provider: "p", id: "simulated:say=four", price } });
  world.route.dailyBudgetUsd = 2;
  expect([(await world.chat()).status, (await world.chat()).status]).toEqual([200, 200]);
  const refused = await world.chat();
  expect([await statusOf(refused), refused.headers.get("x-should-retry")]).toEqual([
    "429 budget_exceeded",
    "false",
  ]);
  world.wait(DAY_MS);
  expect((await world.chat()).status).toBe(200);
});
