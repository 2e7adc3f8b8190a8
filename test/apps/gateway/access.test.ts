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

test("instances share a rate limit, and overshoot it by no more than a second's calls each", async () => {
  const world = newWorld().goLive("1.0.0");
  world.addKey("app", { requestsPerMinute: 40 });
  const instances = Array.from({ length: 4 }, world.instance);
  let admitted = 0;
  for (let half = 0; half < 40; half++) {
    for (const each of instances) admitted += Number((await each.chat()).ok);
    world.wait(500);
  }
  expect(admitted).toBeGreaterThanOrEqual(40);
  expect(admitted).toBeLessThanOrEqual(40 + 2 * 4 * 2);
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
