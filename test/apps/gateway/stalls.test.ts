import { afterEach, expect, test, vi } from "vitest";
import { chunkOf, completionOf, usageOf } from "../../../lib/core/protocol/chat.ts";
import { createRunner } from "../../../lib/services/runner/runner.ts";
import { HELLO } from "../../support/scripted-provider.ts";
import { newWorld, START_MS, statusOf } from "./harness.ts";

afterEach(() => vi.useRealTimers());

const NEVER = 1e9;

/** Each version says its name after the first of its waits, and in a stream ends after the second. */
function worldWith(waitsMs, trial?, stable = {}) {
  vi.useFakeTimers({
    now: START_MS,
    toFake: ["setTimeout", "clearTimeout", "setInterval", "clearInterval", "Date"],
  });
  const cancelled = [];
  const wait = ({ published: { bundle }, onCancel }, step) =>
    new Promise((resolve, reject) => {
      setTimeout(() => resolve(bundle.version), waitsMs[bundle.version][step] ?? 0);
      onCancel(() => reject(new Error(cancelled.push(bundle.version))));
    });
  const adapter = {
    complete: async (call) =>
      completionOf({ content: await wait(call, 0) }, "stop", { usage: usageOf(1e6, 0) }),
    async stream(call, onChunk) {
      onChunk(chunkOf({ content: await wait(call, 0) }));
      await wait(call, 1);
      onChunk(chunkOf({}, "stop"));
    },
  };
  const run = createRunner({
    providers: [],
    connect: async () => ({ config: { kind: "openai" }, adapter }),
  });
  const price = { inputUsdPerMillion: 1, outputUsdPerMillion: 1 };
  const model = { provider: "p", id: "m", timeoutSeconds: 600, price };
  const world = newWorld({ run, clock: () => Date.now() }).goLive("1.0.0", { model, ...stable });
  if (trial) world.trial("1.0.1", { model, callers: stable.callers }, { hedgeAfterMs: 5000, ...trial });
  const stalls = () => world.observations().flatMap(({ arm, measures }) => (measures.stalled ? arm : []));
  return { world, cancelled, stalls };
}

/** Moves time on by seconds, so that what waits for real work keeps up. */
async function after(seconds, pending) {
  const text = pending.then((response) => response.text());
  await vi.waitFor(() => expect(vi.getTimerCount()).toBeGreaterThan(0), { interval: 1 });
  for (let second = 0; second < seconds; second++) await vi.advanceTimersByTimeAsync(1000);
  return text;
}

test.for([false, true])(
  "stable answers for a candidate that hangs, which is cancelled (stream: %s)",
  async (stream) => {
    const { world, cancelled, stalls } = worldWith({ "1.0.0": [2000], "1.0.1": [NEVER] }, {});
    const text = await after(9, world.chat({ stream }));
    expect([text.includes('"content":"1.0.0"'), cancelled, stalls()]).toEqual([
      true,
      ["1.0.1"],
      ["candidate"],
    ]);
    const [response] = world.observations().filter(({ kind }) => kind === "response");
    expect([response.arm, Object.keys(response.measures)]).toEqual(["candidate", ["latencyMs"]]);
  },
);

test("a request that uses a provider's own tools is never hedged", async () => {
  const callers = { allow: ["providerTools"] };
  const { world, cancelled } = worldWith({ "1.0.0": [1000], "1.0.1": [20_000] }, {}, { callers });
  expect(await after(22, world.chat({ web_search_options: {} }))).toContain('"content":"1.0.1"');
  expect([cancelled, world.logs.at(-1).hedged]).toEqual([[], undefined]);
});

test("a request that is long on both versions is the candidate's to answer, and no stall", async () => {
  const { world, cancelled, stalls } = worldWith({ "1.0.0": [60_000], "1.0.1": [60_000] }, {});
  expect(await after(62, world.chat())).toContain('"content":"1.0.1"');
  expect([cancelled, stalls(), world.logs.at(-1).hedged]).toEqual([["1.0.0"], [], true]);
});

test.for([false, true])(
  "a guard that only stable has does not turn away the caller of a slow candidate (stream: %s)",
  async (stream) => {
    const guards = { input: [{ check: "personalData", action: "block" }] };
    const { world, stalls } = worldWith({ "1.0.1": [8000] }, {}, { guards });
    const messages = [{ role: "user", content: "Write to someone@example.com" }];
    expect([await after(10, world.chat({ stream, messages })), stalls()]).toEqual([
      expect.stringContaining('"content":"1.0.1"'),
      [],
    ]);
  },
);

test.for([
  ["stable", { "1.0.0": [30_000] }, 0.01],
  ["candidate", { "1.0.1": [0, 30_000] }, 100],
])(
  "a stall of %s that nothing can stand in for is reported before the call ends",
  async ([arm, waits, percent]) => {
    const { world, stalls } = worldWith(waits, { percent });
    const answer = after(32, world.chat({ stream: true }));
    const seen = new Promise((resolve) => setTimeout(() => resolve(stalls()), 10_000));
    expect([await answer, await seen, stalls()]).toEqual([expect.stringContaining("[DONE]"), [arm], [arm]]);
  },
);

test("a candidate that may not be hedged is reported while it hangs, and stable is not asked", async () => {
  const { world, cancelled, stalls } = worldWith(
    { "1.0.1": [30_000] },
    { hedgeAfterMs: undefined, stallAfterMs: 5000 },
  );
  const answer = after(32, world.chat());
  const seen = new Promise((resolve) => setTimeout(() => resolve(stalls()), 10_000));
  expect([await answer, await seen, cancelled]).toEqual([
    expect.stringContaining('"content":"1.0.1"'),
    ["candidate"],
    [],
  ]);
});

test("a hedged request counts twice against the budget", async () => {
  const spentWith = async (candidateMs) => {
    const { world } = worldWith({ "1.0.0": [2000], "1.0.1": [candidateMs] }, {});
    world.route.dailyBudgetUsd = 1.5;
    await after(9, world.chat());
    return (await after(9, world.chat())).includes("budget_exceeded");
  };
  expect([await spentWith(2000), await spentWith(NEVER)]).toEqual([false, true]);
});

const CALLS = {
  "/v1/chat/completions": HELLO,
  "/v1/responses": { input: "Hello" },
  "/v1/messages": { ...HELLO, max_tokens: 9 },
};

test.for(Object.keys(CALLS))("%s keeps a silent stream open, and ends it with the error", async (path) => {
  const { world } = worldWith({ "1.0.0": [NEVER] });
  await world.send("POST", path, {});
  const text = await after(602, world.send("POST", path, { model: "chat", stream: true, ...CALLS[path] }));
  expect(text.match(/^: keep-alive$/gm).length).toBeGreaterThanOrEqual(20);
  expect(text).toContain("provider_timeout");
  expect(world.logs.at(-1)).toMatchObject({ Errors: 1, version: "1.0.0" });
});

test("in Lambda a whole answer times out before the front door would cut it", async () => {
  const { world } = worldWith({ "1.0.0": [400_000] });
  const request = {
    method: "POST",
    headers: { authorization: "Bearer app" },
    body: JSON.stringify({ model: "chat", ...HELLO }),
  };
  const pending = world.app.request("/v1/chat/completions", request, {
    context: { getRemainingTimeInMillis: () => 900_000 },
  });
  await after(
    299,
    pending.then((response) => response.clone()),
  );
  expect(await statusOf(pending)).toBe("504 provider_timeout");
});
