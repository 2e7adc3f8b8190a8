import { expect, test } from "vitest";
import { disable, enable } from "../../../lib/core/routing/kill-switch.ts";
import { contentOf, framesOf, newWorld, statusOf, streamedText } from "./harness.ts";

/** In shadow, with one call queued, and then disabled. It counts the model's calls from then on. */
async function disabledWorld(reply?) {
  const calls = [];
  const answer = {
    choices: [{ index: 0, message: { role: "assistant", content: "Hi" }, finish_reason: "stop" }],
  };
  const run = async (_, input) =>
    calls.push(input) && { outcome: { text: "Hi", toolCalls: [] }, completion: answer };
  const world = newWorld({ run }).goLive("1.0.0").shadow("1.0.1");
  await world.chat();
  expect([calls.splice(0).length, world.jobs.length]).toEqual([1, 1]);
  const act = { actor: "operator", nowMs: world.nowMs, reason: "It leaks." };
  world.route = disable(world.route, reply, act).route;
  world.wait();
  return { world, calls, act };
}

test("a disabled endpoint calls no model, under any name or in shadow, until it is enabled", async () => {
  const { world, calls, act } = await disabledWorld();
  for (const model of ["chat", "chat@1", "chat@1.0.0"])
    expect(await statusOf(world.chat({ model }))).toBe("503 endpoint_disabled");
  const response = await world.chat({ stream: true });
  expect([response.headers.get("x-should-retry"), (await response.text()).includes("leaks")]).toEqual([
    "false",
    false,
  ]);
  await world.workQueue();
  expect(calls).toEqual([]);

  world.route = enable(world.route, act).route;
  world.wait();
  expect(await contentOf(world.chat())).toBe("Hi");
});

test("a fixed reply is given whole or streamed, is marked as such, and is no evidence", async () => {
  const { world, calls } = await disabledWorld("Back soon.");
  const response = await world.chat();
  expect([response.headers.get("haldane-disabled"), await contentOf(response)]).toEqual([
    "true",
    "Back soon.",
  ]);
  expect(streamedText(await framesOf(world.chat({ stream: true })))).toBe("Back soon.");
  await world.flush();
  expect([calls, world.observations(), world.jobs.length]).toEqual([[], [], 1]);
});

test("it stays disabled while the store is down", async () => {
  const { world } = await disabledWorld();
  await world.chat();
  world.beforeStoreCall = () => Promise.reject(new Error("down"));
  world.wait();
  expect(await statusOf(world.chat())).toBe("503 endpoint_disabled");
});
