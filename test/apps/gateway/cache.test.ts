import { expect, test } from "vitest";
import { scripted, sendJson } from "../../support/scripted-provider.ts";
import { contentOf, framesOf, newWorld, streamedText } from "./harness.ts";

const cached = (text) => ({ model: `simulated:say=${text}`, cache: { ttlSeconds: 60 } });
const stateOf = async (pending) => (await pending).headers.get("haldane-cache");

test("the same request is answered from the cache until its time is up, and a hit is no evidence", async () => {
  const world = newWorld().goLive("1.0.0", cached("one"));
  expect([await stateOf(world.chat()), await stateOf(world.chat())]).toEqual(["miss", "hit"]);
  expect(world.records).toHaveLength(1);
  expect(await stateOf(world.chat({ temperature: 1 }))).toBe("miss");

  const stream = await world.chat({ stream: true });
  expect([await stateOf(stream), streamedText(await framesOf(stream))]).toEqual(["hit", "one"]);
  world.wait(60_000);
  expect(await stateOf(world.chat())).toBe("miss");
});

test("it never mixes arms or outlives a rollback", async () => {
  const world = newWorld().goLive("1.0.0", cached("stable"));
  await world.chat();
  world.trial("1.0.1", cached("candidate"), { sampleRate: { stable: 0, candidate: 0 } }).wait();
  expect([await contentOf(world.chat()), await stateOf(world.chat())]).toEqual(["candidate", "hit"]);
  world.route.trial = undefined;
  world.wait();
  expect(await contentOf(world.chat())).toBe("stable");
});

test("a request that a release records goes to the model", async () => {
  const world = newWorld().goLive("1.0.0").trial("1.0.1", cached("candidate"));
  expect([await stateOf(world.chat()), await stateOf(world.chat())]).toEqual(["miss", "miss"]);
  expect(world.records).toHaveLength(2);
});

test("a failure is not cached, and a cache that fails is a miss", async () => {
  const world = newWorld().goLive("1.0.0", { ...cached("x"), model: "simulated:failFirst=1" });
  expect([(await world.chat()).status, await stateOf(world.chat())]).toEqual([502, "miss"]);
  world.beforeStoreCall = (name) => name.endsWith("Cached") && Promise.reject(new Error("down"));
  const response = await world.chat();
  expect([response.status, await stateOf(response)]).toEqual([200, "miss"]);
});

test("an answer that is empty or cut off is not kept", async () => {
  const endings = [
    ["", "stop"],
    ["Half", "length"],
    ["Whole", "stop"],
  ];
  const { url } = await scripted((response, _, n) => {
    const [content, finish_reason] = endings[n - 1];
    sendJson(response, { choices: [{ message: { content }, finish_reason }] });
  });
  const world = newWorld({ providers: [{ name: "o", kind: "openai", url }] });
  world.goLive("1.0.0", { model: { provider: "o", id: "m" }, cache: { ttlSeconds: 60 } });
  const seen = [];
  for (let n = 0; n < 4; n++) seen.push((await world.chat()).headers.get("haldane-cache"));
  expect(seen).toEqual(["miss", "miss", "miss", "hit"]);
});
