import { expect, test } from "vitest";
import { HaldaneError } from "../../../lib/core/util/errors.ts";
import { HOUR_MS, MINUTE_MS } from "../../../lib/core/util/time.ts";
import { saying } from "../../support/scripted-provider.ts";
import { contentOf, newWorld, statusOf } from "./harness.ts";

const instantly = async () => ({ outcome: { text: "Hi", toolCalls: [] }, completion: saying("Hi") });

test("a caller names the newest stable, a major line or one version", async () => {
  const world = newWorld().goLive("1.0.0").goLive("1.1.0").goLive("2.0.0");
  const served = ["chat", "chat@1", "chat@2", "chat@1.0.0"].map((model) => world.versionFor({ model }));
  expect(await Promise.all(served)).toEqual(["2.0.0", "1.1.0", "2.0.0", "1.0.0"]);
});

test.for(["other", "chat@3", "chat@1.0.1", "chat@1.0", "chat@latest", "Chat", ""])(
  "'%s' is not found",
  async (model) => {
    const world = newWorld().goLive("1.0.0").trial("1.0.1");
    expect(await statusOf(world.chat({ model }))).toBe("404 model_not_found");
  },
);

test("a response says which bundle answered, and its id is the request's", async () => {
  const world = newWorld().goLive("1.0.0", { output: { schema: { type: "object" }, version: "2027-01" } });
  const response = await world.chat();
  const { id, model } = await response.json();
  expect(model).toBe("chat@1.0.0");
  expect(Object.fromEntries(response.headers)).toMatchObject({
    "haldane-version": "1.0.0",
    "haldane-digest": world.bundles["1.0.0"].digest,
    "haldane-request-id": id,
    "haldane-format-version": "2027-01",
  });
});

test("a variable reaches the model unchanged", async () => {
  const text = `"quotes" <&> $& $1 { } {{x}} {{text}} \\{{ \u2028 🙂`;
  const world = newWorld().goLive("1.0.0", { model: "simulated:echo", prompt: { user: "Say: {{text}}" } });
  const sent = JSON.parse(await contentOf(world.chat({ messages: [], variables: { text } })));
  expect(sent.messages).toEqual([{ role: "user", content: `Say: ${text}` }]);
});

test("an exact version is never canaried, and a line never gets another major", async () => {
  const world = newWorld().goLive("1.0.0").trial("1.0.1");
  const served = () =>
    Promise.all(["chat", "chat@1", "chat@1.0.0"].map((model) => world.versionFor({ model })));
  expect(await served()).toEqual(["1.0.1", "1.0.1", "1.0.0"]);
  world.trial("2.0.0").wait();
  expect(await served()).toEqual(["2.0.0", "1.0.0", "1.0.0"]);
});

test("a release on an older line reaches only that line's callers", async () => {
  const world = newWorld().goLive("1.0.0").goLive("2.0.0");
  world.trial("1.0.1", {}, { baseline: world.route.lines[1] });
  expect([await world.versionFor(), await world.versionFor({ model: "chat@1" })]).toEqual(["2.0.0", "1.0.1"]);
});

test("10,000 subjects stay at the share, a rise moves no one back, and a rollback overrides stickiness", async () => {
  const world = newWorld({ run: instantly, log: () => {} }).goLive("1.0.0");
  world.trial("1.0.1", {}, { percent: 5, sampleRate: { stable: 0, candidate: 0 } });
  const everyone = Array.from({ length: 10_000 }, (_, n) => `user-${n}`);
  async function onCandidate(subjects) {
    const served = [];
    for (const user of subjects) if ((await world.versionFor({ user })) === "1.0.1") served.push(user);
    return served;
  }

  const atFive = await onCandidate(everyone);
  expect(Math.abs(atFive.length - 500)).toBeLessThan(70);
  expect(await onCandidate(everyone)).toEqual(atFive);

  world.route.trial.percent = 20;
  world.wait();
  const atTwenty = new Set(await onCandidate(everyone));
  expect(Math.abs(atTwenty.size - 2000)).toBeLessThan(130);
  expect(atFive.filter((user) => !atTwenty.has(user))).toEqual([]);

  world.route.trial = undefined;
  world.wait();
  expect(await onCandidate(atTwenty)).toEqual([]);
}, 90_000);

test("Haldane-Subject is as sticky as user, outranks it, and neither reaches the provider", async () => {
  const world = newWorld().goLive("1.0.0", { model: "simulated:echo" });
  world.trial("1.0.1", { model: "simulated:echo" }, { percent: 50 });
  for (const user of "abcdefgh") {
    const headers = { "haldane-subject": user };
    expect(await world.versionFor({ user: "other", headers })).toBe(await world.versionFor({ user }));
  }
  expect(await contentOf(world.chat({ user: "ada@example.com" }))).not.toContain("ada@");
});

test("when the lease runs out, stable serves everyone", async () => {
  const world = newWorld().goLive("1.0.0").trial("1.0.1");
  expect(await world.versionFor()).toBe("1.0.1");
  world.wait(HOUR_MS);
  expect(await world.versionFor()).toBe("1.0.0");
});

test("a version can be pinned the moment that it is promoted", async () => {
  const world = newWorld().goLive("1.0.0");
  await world.chat();
  expect(await world.goLive("1.0.1").versionFor({ model: "chat@1.0.1" })).toBe("1.0.1");
});

test("a warm gateway asks the store nothing before it calls the provider", async () => {
  const seen = [];
  function run() {
    seen.push(...world.storeCalls);
    return instantly();
  }
  const world = newWorld({ run });
  world.goLive("1.0.0").trial("1.0.1");
  await world.chat();
  seen.length = 0;
  world.storeCalls.length = 0;
  await world.chat();
  expect(seen).toEqual([]);
});

test("with the store failing, a warm gateway serves stable for as long as it lasts, then resumes the canary", async () => {
  const world = newWorld().goLive("1.0.0").trial("1.0.1");
  await world.chat();
  world.beforeStoreCall = () => Promise.reject(new Error("down"));
  for (const durationMs of [5000, 10, 30 * MINUTE_MS]) {
    world.wait(durationMs);
    const response = await world.chat();
    expect([response.status, response.headers.get("haldane-version")]).toEqual([200, "1.0.0"]);
  }
  expect(await statusOf(world.instance().chat())).toBe("503 store_unavailable");

  world.beforeStoreCall = undefined;
  world.wait();
  expect(await world.versionFor()).toBe("1.0.1");
});

test("a corrupted candidate counts as failing, and one that cannot be fetched does not", async () => {
  const world = newWorld().goLive("1.0.0").trial("1.0.1");
  world.bundles["1.0.1"] = new Error("S3 is down");
  expect(await world.versionFor()).toBe("1.0.0");
  expect(world.records).toEqual([]);

  world.bundles["1.0.1"] = new HaldaneError("broken", "corrupted_object", "It does not match its digest.");
  world.wait();
  expect(await world.versionFor()).toBe("1.0.0");
  expect(world.observations()).toMatchObject([{ arm: "candidate", measures: { error: 1 } }]);
});

test("when a new stable cannot be loaded, the last one answers, except for an exact pin", async () => {
  const world = newWorld().goLive("1.0.0");
  await world.chat();
  world.goLive("1.0.1").wait();
  world.bundles["1.0.1"] = new Error("S3 is down");
  expect(await world.versionFor()).toBe("1.0.0");
  expect(await statusOf(world.chat({ model: "chat@1.0.1" }))).toBe("503 store_unavailable");
});
