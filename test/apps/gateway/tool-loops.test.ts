import { describe, expect, test } from "vitest";
import { iso } from "../../../lib/core/util/time.ts";
import { RESULT } from "../../support/mock-vendors.ts";
import { scripted, sendEvents } from "../../support/scripted-provider.ts";
import { CALLERS, CITY, sdksOf } from "./callers.ts";
import { newWorld } from "./harness.ts";
import { migration, versionOf } from "./vendor-worlds.ts";

test.for([
  ["responses", "deepseek"],
  ["deepseek", "bedrock"],
  ["bedrock", "responses"],
])("when the lease lapses, %s ends a loop that %s began", async ([from, to]) => {
  const { share, loop, world } = await migration(from, to);
  share(100);
  const turn = loop();
  expect(await versionOf(turn)).toBe("1.0.1");
  share(100, { leaseExpiresAt: iso(world.nowMs) });
  expect(await turn()).toMatchObject({ model: "chat@1.0.0", text: RESULT });
});

test("a model that is known to sign is never sent a history that it refuses, and an unknown one only once", async () => {
  for (const [id, refusals] of [
    ["gemini-3-pro", 0],
    ["m", 1],
  ]) {
    const { share, loop, world, stable } = await migration("gemini", "anthropic");
    stable.standIns = ["skip_thought_signature_validator"];
    world.goLive("1.0.0", { model: { ...stable.model, id } });
    share(100);
    const turns = [loop(), loop(), loop()];
    for (const turn of turns) await turn();
    share(0, { releaseId: "rel_2" });
    for (const turn of turns) expect((await turn()).text).toBe(RESULT);
    expect(stable.refusals).toBe(refusals);
  }
});

test.for(Object.keys(CALLERS))(
  "a signature that follows its call in a stream comes back from a caller of %s",
  async (caller) => {
    const signed = { extra_content: { google: { thought_signature: "late" } } };
    const chunk = (delta, finish_reason?) => ({ choices: [{ index: 0, delta, finish_reason }] });
    const { url, requests } = await scripted((response) =>
      sendEvents(response, [
        chunk({ role: "assistant", content: "Let me look." }),
        chunk({ tool_calls: [{ index: 0, id: "a", function: { name: "weather", arguments: "{}" } }] }),
        chunk({ tool_calls: [{ index: 0, ...signed }] }),
        { ...chunk({}, "tool_calls"), usage: { prompt_tokens: 1, completion_tokens: 1 } },
        "[DONE]",
      ]),
    );
    const world = newWorld({ providers: [{ name: "google", kind: "openai", url }] });
    world.goLive("1.0.0", { model: { provider: "google", id: "gemini-3-pro" } });
    const turn = CALLERS[caller](sdksOf(world), { tools: true, stream: true });
    expect(await turn()).toMatchObject({ text: "Let me look.", calls: [["weather", {}]] });
    await turn();
    expect(requests[1].body.messages.find(({ tool_calls }) => tool_calls).tool_calls).toMatchObject([
      { id: "a", ...signed },
    ]);
  },
);

describe("a loop ends where it began", () => {
  test("though a release has started since, and the conversation's next turn is drawn anew", async () => {
    const { share, loop, world } = await migration();
    const turn = loop();
    await turn();
    share(100);
    expect([await versionOf(turn), await versionOf(turn, "And tomorrow?")]).toEqual(["1.0.0", "1.0.1"]);
    // The turn that no draw placed is no evidence.
    const onTrial = world.records.filter(({ scope }) => scope === "rel_1");
    expect(onTrial).toMatchObject([{ observation: { arm: "candidate" } }]);
  });

  test("though its version has been replaced, but not if that was rolled back", async () => {
    const { loop, world, candidate } = await migration();
    const [first, second] = [loop(), loop()];
    await Promise.all([first(), second()]);
    world.goLive("1.0.1", { model: candidate.model }).wait();
    expect(await versionOf(first)).toBe("1.0.0");
    world.route.released[0].rolledBack = true;
    world.wait();
    expect(await second()).toMatchObject({ model: "chat@1.0.1", text: RESULT });
  });

  test("though its subject has changed sides, but not in another release", async () => {
    const { share, loop } = await migration();
    share(100);
    const [first, second] = [loop("chat", { user: "ada" }), loop("chat", { user: "ada" })];
    await Promise.all([first(), second()]);
    share(0.01);
    expect(await versionOf(first)).toBe("1.0.1");
    share(0.01, { releaseId: "rel_2" });
    expect(await versionOf(second)).toBe("1.0.0");
  });

  test("and all its turns count as one subject, also where the tools are the bundle's", async () => {
    const { share, loop, world } = await migration("gemini", "anthropic", {
      tools: [{ name: "weather", parameters: CITY }],
    });
    share(50);
    for (let n = 0; n < 12; n++) {
      const turn = loop("chat", { tools: false });
      expect(
        new Set([await versionOf(turn), await versionOf(turn), await versionOf(turn, "More")]).size,
      ).toBe(1);
    }
    expect([world.records.length, new Set(world.observations().map(({ subject }) => subject)).size]).toEqual([
      36, 12,
    ]);
  });
});

test("every turn of a loop is evidence, also where only the candidate has tools", async () => {
  const { world, loop, candidate } = await migration();
  world.trial(
    "1.0.1",
    { model: candidate.model, tools: [{ name: "weather", parameters: CITY }] },
    { percent: 30 },
  );
  let turns = 0;
  for (let n = 0; n < 20; n++) {
    const turn = loop("chat", { tools: false });
    if ((await turn()).calls.length > 0) turns += 2 * Number((await versionOf(turn)) === "1.0.1");
  }
  expect(turns).toBeGreaterThan(4);
  expect(world.observations().filter(({ arm }) => arm === "candidate")).toHaveLength(turns);
});

test("a fallback of another vendor continues a loop, and the model takes it back", async () => {
  const { stable, candidate, world, loop } = await migration();
  world.goLive("1.0.0", { model: stable.model, fallbacks: [candidate.model] });
  const [usual, down] = [stable.answer, () => ({ status: 503 })];
  for (const [first, second] of [
    [usual, down],
    [down, usual],
  ]) {
    const turn = loop();
    stable.answer = first;
    await turn();
    stable.answer = second;
    expect((await turn()).text).toBe(RESULT);
  }
});

test("a shadow pair whose history was rewritten counts for errors only, and one on the same model in full", async () => {
  const { world, loop, stable, candidate } = await migration();
  const pairsOn = async ({ model }, releaseId) => {
    world.shadow(`1.0.${releaseId.at(-1)}`, { model }, { releaseId }).wait();
    const turn = loop();
    await turn();
    await turn();
    await world.workQueue(world.jobs.splice(0, 1));
    await world.workQueue();
    return world.records.splice(0).map(({ observation }) => observation);
  };
  const [opening, rewritten] = await pairsOn(candidate, "rel_1");
  expect(opening.candidate).toHaveProperty("toolCall", 1);
  expect([rewritten.stable, rewritten.candidate]).toEqual([{ error: 0 }, { error: 0 }]);
  expect((await pairsOn(stable, "rel_2"))[1].candidate).toMatchObject({ error: 0, toolCall: 0 });
});

test("the judge of a postcondition is shown a loop's calls, and none of the model's signatures", async () => {
  const { world, loop, stable, candidate } = await migration();
  const suite = { judge: stable.model, cases: [{ input: "Hi" }] };
  const postconditions = [{ rubric: "It is kind.", sampleRate: 1 }];
  world
    .trial("1.0.1", { model: candidate.model, postconditions, eval: suite }, { percent: 100, gradeRate: 1 })
    .wait();
  const turn = loop();
  await turn();
  await turn();
  await world.workQueue(world.jobs.slice(1));
  const shown = stable.requests.at(-1).body.messages.at(-1).content;
  expect(shown).toContain("tool_calls");
  expect(shown).not.toMatch(/signature|Hm\./);
});

test("a loop that stable cannot go on with, after standing in for the candidate, counts against the release", async () => {
  const { share, loop, world, stable, candidate } = await migration();
  share(100);
  const turn = loop();
  await turn();
  candidate.answer = () => ({ status: 503 });
  stable.answer = () => ({ calls: [{ id: "again", name: "weather", json: "{}" }] });
  expect(await versionOf(turn)).toBe("1.0.0");
  stable.answer = () => ({ status: 400, message: "Unexpected tool call." });
  await expect(turn()).rejects.toMatchObject({ status: 502, code: "provider_rejected" });
  expect(world.observations().map(({ arm, measures }) => `${arm} ${measures.error}`)).toEqual([
    "candidate 0",
    "candidate 1",
    "candidate 1",
  ]);
});
