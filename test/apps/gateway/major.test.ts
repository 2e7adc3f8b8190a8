import { expect, test } from "vitest";
import { rollBack } from "../../../lib/core/release/rollback.ts";
import { HOUR_MS } from "../../../lib/core/util/time.ts";
import { framesOf, newWorld, statusOf } from "./harness.ts";

const NEEDS_TOPIC = { prompt: { user: "Write about {{topic}}." } };

test("the old line's requests are shadowed onto a major version, which serves none of them", async () => {
  const world = newWorld().goLive("1.0.0").shadow("2.0.0");
  for (const model of ["chat@1", "chat@1.0.0"]) expect(await world.versionFor({ model })).toBe("1.0.0");
  expect(await statusOf(world.chat({ model: "chat@2" }))).toBe("404 model_not_found");
  await world.workQueue();
  expect(world.observations().map(({ kind, cohort }) => [kind, cohort])).toEqual(
    Array(2).fill(["pair", undefined]),
  );

  world.trial("2.0.0").wait();
  expect(await world.versionFor({ model: "chat@1" })).toBe("1.0.0");
});

test("input that does not fit is no error of a major version, in shadow or live, as it would be of a patch", async () => {
  const cohortsOf = async (version) => {
    const world = newWorld().goLive("1.0.0").shadow(version, NEEDS_TOPIC);
    await world.chat();
    await world.workQueue();
    world.trial(version, NEEDS_TOPIC).wait();
    expect(await world.versionFor()).toBe("1.0.0");
    await world.flush();
    return world.observations().map(({ cohort }) => cohort);
  };
  expect(await cohortsOf("2.0.0")).toEqual(["unfit", "unfit"]);
  expect(await cohortsOf("1.0.1")).toEqual([undefined, undefined]);
});

test("from the canary on, whoever names the new line gets the candidate, until the release is stopped", async () => {
  const world = newWorld().goLive("1.0.0").trial("2.0.0", {}, { percent: 0.01 });
  expect(await world.versionFor({ model: "chat@2", user: "anyone" })).toBe("2.0.0");
  expect((await framesOf(world.chat({ model: "chat@2", stream: true })))[0].model).toBe("chat@2.0.0");
  await world.flush();
  expect(world.observations()).toMatchObject(Array(2).fill({ arm: "candidate", cohort: "opted_in" }));

  world.route.trial = undefined;
  world.wait();
  expect(await statusOf(world.chat({ model: "chat@2" }))).toBe("404 model_not_found");
});

test("the old line never stands in for a candidate that was asked for", async () => {
  const world = newWorld().goLive("1.0.0").trial("2.0.0", { model: "simulated:errors=1" });
  expect((await world.chat({ model: "chat@2" })).status).toBe(502);
  expect(await world.versionFor()).toBe("1.0.0");
});

test.each([
  ["the lease lapses", (world) => world.wait(HOUR_MS)],
  [
    "the candidate is suspended",
    (world) => world.trial("2.0.0", {}, { percent: 0, isSuspended: true }).wait(),
  ],
  [
    "the route cannot be read",
    (world) => {
      world.beforeStoreCall = () => Promise.reject(new Error("down"));
      world.wait();
    },
  ],
])("callers who opted in get a 503 that can be retried when %s", async (_, fail) => {
  const world = newWorld().goLive("1.0.0").trial("2.0.0");
  await world.chat();
  fail(world);
  const response = await world.chat({ model: "chat@2" });
  expect([response.headers.get("retry-after"), response.headers.get("x-should-retry")]).toEqual(["5", null]);
  expect(await statusOf(response)).toBe("503 candidate_unavailable");
  expect(await world.versionFor({ model: "chat@1" })).toBe("1.0.0");
});

test("during the fix of a rolled-back line, a direct client of 0.1.0 is still sent the bundle that it resolves", async () => {
  const world = newWorld().goLive("1.0.0").goLive("2.0.0");
  world.route = rollBack({ route: world.route }, {}, { actor: "operator", nowMs: world.nowMs }).route;
  world.trial("2.0.1").addKey("app", { direct: true });
  const { bundles } = await (await world.send("GET", "/v1/endpoints/chat/route?pin=2")).json();
  expect(Object.keys(bundles)).toEqual(["2.0.1", "2.0.0"]);
});
