import { describe, expect, test } from "vitest";
import { DAY_MS } from "../../../lib/core/util/time.ts";
import { contentOf, framesOf, newWorld, statusOf, streamedText } from "./harness.ts";

const STABLE = { model: "simulated:say=stable" };

describe("a canary", () => {
  test("records numbers, the stage and the category, and no text", async () => {
    const world = newWorld().goLive("1.0.0").trial("1.0.1", {}, { stage: 2 });
    const { id } = await (await world.chat({ user: "ada", headers: { "haldane-category": "legal" } })).json();
    expect(world.records).toMatchObject([
      {
        scope: "rel_1",
        observation: { requestId: id, arm: "candidate", stage: 2, category: "legal", sampleRate: 1 },
      },
    ]);
    expect(world.observations()[0].measures).toMatchObject({ error: 0, refusal: 0, inputTokens: 9 });
    expect(JSON.stringify([world.records, world.examples, world.logs])).not.toMatch(
      /\bada\b|Hello|simulated answer/,
    );
  });

  test.for([
    ["fails", { model: "simulated:errors=1" }, "error.server"],
    ["hangs", { model: { provider: "p", id: "simulated:hangs=1", timeoutSeconds: 0.05 } }, "error.timeout"],
    ["is refused by the provider", { model: "simulated:errors=1,status=400" }, "error.rejected"],
    ["needs a variable that callers lack", { prompt: { user: "{{new}}" } }, "error.rejected"],
  ])("that %s is answered by stable, and it counts against the candidate", async ([, candidate, measure]) => {
    const world = newWorld().goLive("1.0.0", STABLE).trial("1.0.1", candidate);
    const response = await world.chat();
    expect([response.headers.get("haldane-version"), await contentOf(response)]).toEqual(["1.0.0", "stable"]);
    expect(streamedText(await framesOf(world.chat({ stream: true })))).toBe("stable");
    const failed = { arm: "candidate", measures: { error: 1, [measure]: 1 } };
    expect(world.observations()).toMatchObject([failed, failed]);
  });

  test("that refuses is not overruled by stable", async () => {
    const world = newWorld().goLive("1.0.0").trial("1.0.1", { model: "simulated:refusals=1" });
    expect(await world.versionFor()).toBe("1.0.1");
    expect(world.observations()[0].measures.refusal).toBe(1);
  });

  test("is not blamed for a caller's mistake", async () => {
    const world = newWorld().goLive("1.0.0").trial("1.0.1");
    expect(await statusOf(world.chat({ temperature: 9 }))).toBe("400 decimal_above_max_value");
    expect(world.records).toEqual([]);
  });

  test("keeps a failing example only where the policy opts in", async () => {
    const world = newWorld().goLive("1.0.0", STABLE).trial("1.0.1", { model: "simulated:errors=1" });
    await world.chat();
    expect(world.examples).toEqual([]);
    world.route.trial.keepTextDays = 7;
    world.wait();
    await world.chat();
    expect(world.examples).toMatchObject([
      { keepTextDays: 7, faults: ["error"], stable: { output: "stable" } },
    ]);
  });

  test("is answered though its evidence cannot be written", async () => {
    const world = newWorld().goLive("1.0.0").trial("1.0.1");
    world.beforeStoreCall = (name) => /^(write|add)/.test(name) && Promise.reject(new Error("throttled"));
    expect(await world.versionFor()).toBe("1.0.1");
    expect(world.logs.map(({ message }) => message)).toContain("Could not record observations");
  });
});

describe("a stream", () => {
  test("ends with a chunk of usage alone only if that was asked for, and then with [DONE]", async () => {
    const world = newWorld().goLive("1.0.0");
    const plain = await framesOf(world.chat({ stream: true }));
    expect([plain.some(({ choices }) => choices?.length === 0), plain.at(-1)]).toEqual([false, "[DONE]"]);
    const counted = await framesOf(world.chat({ stream: true, stream_options: { include_usage: true } }));
    expect(counted.slice(-2)).toMatchObject([{ choices: [], usage: { prompt_tokens: 9 } }, "[DONE]"]);
    expect(world.observations()[0].measures).toMatchObject({
      inputTokens: 9,
      firstTokenMs: expect.any(Number),
    });
  });

  test("that is cut upstream ends in an error frame, and counts as a failure", async () => {
    const world = newWorld().goLive("1.0.0").trial("1.0.1", { model: "simulated:cuts=1,chunkMs=1" });
    const frames = await framesOf(world.chat({ stream: true }));
    expect(frames.at(-1).error.code).toBe("provider_stream_cut");
    expect(frames).not.toContain("[DONE]");
    expect(world.observations()).toMatchObject([{ measures: { error: 1, "error.stream_cut": 1 } }]);
    expect(world.logs.at(-1)).toMatchObject({ level: "error", Errors: 1 });
  });

  test("that its caller leaves yields exactly one observation, which is no failure", async () => {
    const world = newWorld().goLive("1.0.0").trial("1.0.1", { model: "simulated:words=5000,chunkMs=20" });
    const leaving = new AbortController();
    const response = await fetch(`${await world.listen()}/v1/chat/completions`, {
      method: "POST",
      headers: { authorization: "Bearer app" },
      body: JSON.stringify({ model: "chat", stream: true, messages: [{ role: "user", content: "Hi" }] }),
      signal: leaving.signal,
    });
    await response.body.getReader().read();
    leaving.abort();
    await expect.poll(() => world.logs.at(-1)?.abandoned, { timeout: 10_000 }).toBe(true);
    expect(world.observations()).toMatchObject([{ arm: "candidate", measures: { error: 0 } }]);
    expect(world.observations()[0].measures).not.toHaveProperty("latencyMs");
  });
});

describe("sampling", () => {
  test("watches stable outside a release, at the route's rate", async () => {
    const world = newWorld().goLive("1.0.0");
    world.route.watchRate = 0.25;
    for (let n = 0; n < 200; n++) {
      await world.chat();
      world.wait(100);
    }
    expect(Math.abs(world.records.length - 50)).toBeLessThan(20);
    expect(world.records[0]).toMatchObject({
      scope: "watch#chat#production#1.0.0",
      observation: { sampleRate: 0.25 },
    });
  });

  test("on a server that lives on, writes in batches behind the responses", async () => {
    const world = newWorld({ waitsForWrites: false }).goLive("1.0.0").trial("1.0.1");
    await Promise.all(Array.from({ length: 60 }, () => world.chat()));
    await expect.poll(() => world.records.length).toBe(60);
    expect(world.storeCalls.filter((name) => name === "writeRecords").length).toBeLessThan(30);
  });

  test("a server that is stopped right after its responses has logged and recorded each", async () => {
    const world = newWorld({ waitsForWrites: false }).goLive("1.0.0").trial("1.0.1");
    await Promise.all([false, true].map(async (stream) => (await world.chat({ stream })).text()));
    await world.flush();
    expect(world.logs.map(({ message }) => message)).toEqual(["request", "request"]);
    expect(world.records).toHaveLength(2);
  });

  test("counts every call as usage, by consumer, version and what was asked for", async () => {
    const world = newWorld().goLive("1.0.0");
    world.route.watchRate = 0;
    for (const model of ["chat", "chat", "chat", "chat@1"]) await world.chat({ model });
    await world.flush();
    expect(
      world.usage.map(({ consumer, version, asked, calls }) => [consumer, version, asked, calls]),
    ).toEqual([
      ["app", "1.0.0", undefined, 1],
      ["app", "1.0.0", "1", 1],
      ["app", "1.0.0", undefined, 2],
    ]);
  });
});

describe("feedback", () => {
  async function answered() {
    const world = newWorld().goLive("1.0.0").trial("1.0.1", {}, { stage: 1 });
    const { id: requestId } = await (await world.chat()).json();
    const give = async (body, key?) =>
      (await world.send("POST", "/v1/feedback", { requestId, ...body }, { key })).json();
    return { world, give, scores: () => world.observations().filter(({ kind }) => kind === "score") };
  }

  test("counts for the arm and stage that answered, however late, at the time that it arrives", async () => {
    const { world, give, scores } = await answered();
    world.route.trial.stage = 3;
    world.wait(DAY_MS);
    expect((await give({ score: true, metrics: { edits: 2 } })).result).toBe("recorded");
    expect(scores()).toMatchObject([
      { arm: "candidate", stage: 1, measures: { "client.edits": 2 } },
      { arm: "candidate", stage: 1, measures: { "feedback.score": 1 } },
    ]);
    expect(world.records.at(-1)).toMatchObject({ scope: "rel_1", atMs: world.nowMs });
  });

  test("counts once for each name", async () => {
    const { give, scores } = await answered();
    const results = [
      await give({ score: 1 }),
      await give({ score: 0 }),
      await give({ score: 4, name: "stars" }),
    ];
    expect(results.map(({ result }) => result)).toEqual(["recorded", "repeated", "recorded"]);
    expect(scores().map(({ measures }) => measures)).toEqual([
      { "feedback.score": 1 },
      { "feedback.stars": 4 },
    ]);
  });

  test("on another consumer's request, or on an unknown one, is not counted", async () => {
    const { world, give, scores } = await answered();
    world.addKey("other");
    expect((await give({ score: 0 }, "other")).result).toBe("not_sampled");
    expect((await give({ score: 0, requestId: "nothing" })).result).toBe("not_sampled");
    expect(scores()).toEqual([]);
  });

  test("without a score says so", async () => {
    const { give } = await answered();
    expect(await give({})).toMatchObject({
      status: 400,
      detail: "score: is required, unless there is an expected answer or metrics",
    });
  });
});

describe("reported observations", () => {
  const report = {
    kind: "response",
    requestId: "a",
    endpoint: "chat",
    version: "1.0.1",
    releaseId: "rel_1",
    measures: {},
  };

  test("need a key that was made for direct calls", async () => {
    const world = newWorld().goLive("1.0.0");
    expect(await statusOf(world.send("POST", "/v1/observations", {}))).toBe("403 not_direct");
    expect(await statusOf(world.send("GET", "/v1/endpoints/chat/route"))).toBe("403 not_direct");
  });

  test("are placed by the route, and count once however often they are sent", async () => {
    const world = newWorld().goLive("1.0.0").trial("1.0.1");
    world.addKey("app", { direct: true });
    const observations = [
      report,
      { ...report, requestId: "b", version: "1.0.0" },
      { ...report, requestId: "c", releaseId: "rel_0" },
      { ...report, requestId: "d", stage: 4 },
    ];
    const body = { observations, usage: [{ endpoint: "chat", version: "1.0.0", asked: "1", calls: 7 }] };
    const headers = { "idempotency-key": "batch-1" };
    const send = async () => (await world.send("POST", "/v1/observations", body, { headers })).json();
    expect(await send()).toEqual({ recorded: 2, repeated: 0, outdated: 2 });
    expect(await send()).toEqual({ recorded: 0, repeated: 2, outdated: 2 });
    await world.flush();
    expect(world.observations().map(({ arm }) => arm)).toEqual(["candidate", "stable"]);
    expect(world.usage).toMatchObject([{ asked: "1", calls: 7 }]);
  });
});
