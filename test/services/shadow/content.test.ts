import { describe, expect, test } from "vitest";
import { newWorld } from "../../apps/gateway/harness.ts";

const saying = (answer) =>
  `simulated:say=${encodeURIComponent(typeof answer === "string" ? answer : JSON.stringify(answer))}`;
const PLAN = { repeatRate: 0, judgeRate: 0, plantRate: 0, swapRate: 0, commonFields: [], unstableFields: [] };
const SCHEMA = { type: "object", properties: { city: { type: "string" } }, required: ["city"] };
const PRICE = { inputUsdPerMillion: 1000, outputUsdPerMillion: 1000 };

async function pairsOf(world, count = 1, body?) {
  for (let n = 0; n < count; n++) await world.chat(body);
  await world.workQueue();
  return world.observations();
}

test("a pair holds neither a value nor the name of a field that could be a caller's text, until most answers have it", async () => {
  const world = newWorld().goLive("1.0.0", { model: saying({ marguerite: "secret one" }) });
  const [pair] = await pairsOf(
    world.shadow("1.0.1", { model: saying({ marguerite: "secret two" }) }, { comparison: PLAN }),
  );

  expect(pair.comparison).toMatchObject({ differs: true, fields: [{ changed: true }] });
  // The id of a simulated model holds what it says.
  const logged = world.logs.map((entry) => ({ ...entry, "gen_ai.request.model": undefined }));
  expect(JSON.stringify([world.records, logged, world.reviews])).not.toMatch(/secret|marguerite/);

  world.route.trial.comparison = { ...PLAN, commonFields: [pair.comparison.fields[0].id] };
  world.wait();
  expect((await pairsOf(world)).at(-1).comparison.fields[0].name).toBe("marguerite");
});

test("calls, repeats and judge calls stop at their limits, and all are paid for by the endpoint", async () => {
  const priced = (id) => ({ provider: "p", id, retries: 0, price: PRICE });
  const comparison = { ...PLAN, repeatRate: 1, judgeRate: 1, judge: priced(saying("A")) };
  const world = newWorld()
    .goLive("1.0.0", { model: priced(saying("yes")) })
    .shadow(
      "1.0.1",
      { model: priced(saying("no")) },
      { comparison, shadowMaxCalls: { calls: 6, repeats: 2, judgeCalls: 3 } },
    );
  const pairs = await pairsOf(world, 9);

  expect(pairs).toHaveLength(6);
  expect(pairs.filter((pair) => pair.comparison.repeated)).toHaveLength(2);
  expect(pairs.flatMap((pair) => pair.comparison.judgment?.verdict ?? [])).toEqual(
    Array(3).fill(expect.stringMatching(/stable|candidate/)),
  );
  const charged = world.logs.filter(({ message }) => message === "spend");
  expect(charged).toHaveLength(11);
  expect(world.counters["shadow#rel_1"]).toEqual({
    calls: 6,
    repeats: 2,
    judgeCalls: 3,
    amount: expect.closeTo(charged.reduce((sum, { CostUsd }) => sum + CostUsd, 0)),
  });
});

test.each([
  [
    "schema",
    { response_format: { type: "json_schema", json_schema: { name: "s", schema: SCHEMA } } },
    "schemaFailure",
  ],
  [
    "tool",
    { tools: [{ type: "function", function: { name: "weather", parameters: SCHEMA } }] },
    "invalidToolCall",
  ],
])("a caller's own %s is checked, and without one nothing is said to be", async (_, body, measure) => {
  const world = newWorld().goLive("1.0.0").shadow("1.0.1", { model: "simulated:invalid=1" });
  await pairsOf(world, 1, body);
  const [checked, unchecked] = await pairsOf(world);

  expect(checked).toMatchObject({ stable: { [measure]: 0 }, candidate: { [measure]: 1 } });
  expect(JSON.stringify(checked)).not.toContain("weather");
  expect(unchecked.candidate).not.toHaveProperty(measure);
});

test("stable's postconditions grade a candidate that dropped or eased them", async () => {
  const postconditions = [
    { name: "polite", contains: "please" },
    { name: "short", length: { maxWords: 2 } },
  ];
  const world = newWorld()
    .goLive("1.0.0", { model: saying("yes please"), postconditions })
    .shadow(
      "1.0.1",
      { model: saying("no no no"), postconditions: [{ name: "short", length: { maxWords: 9 } }] },
      { gradeRate: 1, appliesStableChecks: true },
    );

  expect(await pairsOf(world)).toMatchObject([
    {
      stable: { "grade.polite": 1, "grade.stable.short": 1 },
      candidate: { "grade.polite": 0, "grade.short": 1, "grade.stable.short": 0 },
    },
  ]);
});

test("after promotion answers are still graded, by a model no more often than the day allows", async () => {
  const postconditions = [
    { name: "polite", contains: "please" },
    { name: "kind", rubric: "It is kind.", sampleRate: 1 },
  ];
  const world = newWorld().goLive("1.0.0", { model: "simulated:tag=watched", postconditions });
  world.route.gradesPerDay = 48;
  const calls = () => world.storeCalls.filter((name) => name === "addToCounter").length;
  const scores = (await pairsOf(world, 5)).filter(({ kind }) => kind === "score");

  // The simulated model gives no verdict, which leaves no grade. Two calls are due in the day's first hour, and three are taken back.
  expect(scores.map(({ measures }) => measures)).toEqual(Array(5).fill({ "grade.polite": 0 }));
  expect(calls()).toBe(5 + 3);
  expect(new Set(world.records.map(({ scope }) => scope))).toEqual(new Set(["watch#chat#production#1.0.0"]));
});

test.each([
  ["answer", "$text", [saying("yes"), saying("no")], {}],
  [
    "tool call",
    "$tools",
    ["simulated", "simulated:toolCalls=2"],
    { tools: [{ type: "function", function: { name: "weather", parameters: SCHEMA } }] },
  ],
])("a streamed %s is compared, with a major version's too", async (_, name, [stable, candidate], body) => {
  for (const version of ["1.0.1", "2.0.0"]) {
    const world = newWorld()
      .goLive("1.0.0", { model: stable })
      .shadow(version, { model: candidate }, { comparison: { ...PLAN, repeatRate: 1 } });
    await (await world.chat({ ...body, stream: true })).text();
    const [{ comparison }] = await pairsOf(world, 0);

    expect(comparison.repeated).toBe(true);
    expect(comparison.fields).toContainEqual(expect.objectContaining({ name, changed: true }));
  }
});

test("what a guard keeps from either version's model, it keeps from the judge", async () => {
  const guards = { input: [{ check: "personalData", action: "redact" }] };
  const comparison = { ...PLAN, judgeRate: 1, judge: { provider: "p", id: "judge" } };
  for (const [stable, candidate] of [
    [{ guards }, {}],
    [{}, { guards }],
  ]) {
    const asked = [];
    const run = async ({ bundle }, { messages }) => {
      if (bundle.model.id === "judge") asked.push(messages.at(-1).content);
      return { outcome: { text: bundle.version, toolCalls: [] }, completion: { choices: [] } };
    };
    const world = newWorld({ run }).goLive("1.0.0", stable).shadow("1.0.1", candidate, { comparison });
    await pairsOf(world, 1, { messages: [{ role: "user", content: "Write to ada@example.com" }] });

    expect(asked).toEqual([expect.stringContaining("Write to [email]")]);
  }
});

test("review shows either version's answer first, at random", async () => {
  const world = newWorld()
    .goLive("1.0.0", { model: saying("yes") })
    .shadow("1.0.1", { model: saying("no") }, { comparison: PLAN, keepTextDays: 1 });
  await pairsOf(world, 20);

  expect(new Set(world.reviews.map(({ first }) => first))).toEqual(new Set(["stable", "candidate"]));
});

test("a job that 1b35602 queued is still run", async () => {
  const world = newWorld().goLive("1.0.0").shadow("1.0.1");
  await world.chat();
  const [{ requestContext: witness, ...job }] = world.jobs;
  await world.workQueue([{ ...job, witness }]);

  expect(world.observations()).toMatchObject([{ kind: "pair", requestId: witness.requestId }]);
});

test("the simulated judge prefers an answer to one that is marked as wrong, and passes its tests", async () => {
  const comparison = {
    ...PLAN,
    judgeRate: 1,
    plantRate: 1,
    swapRate: 1,
    judge: { provider: "p", id: "simulated" },
  };
  const world = newWorld().goLive("1.0.0").shadow("1.0.1", { model: "simulated:wrong=1" }, { comparison });

  expect((await pairsOf(world, 4)).map((pair) => pair.comparison.judgment)).toMatchObject(
    Array(4).fill({ verdict: "stable", swapped: "answer", caughtPlant: true }),
  );
});

describe("a right answer that is sent later", () => {
  async function shadowed() {
    const world = newWorld()
      .goLive("1.0.0", { model: saying({ queue: "billing", sure: 0.9 }) })
      .shadow("1.0.1", { model: saying({ queue: "sales", sure: 0.9 }) }, { comparison: PLAN });
    const { id: requestId } = await (await world.chat()).json();
    const send = async (expected, key?) =>
      (await (await world.send("POST", "/v1/feedback", { requestId, expected }, { key })).json())
        .expectedUsed;
    return { world, send, labels: () => world.observations().flatMap(({ label }) => label?.preferred ?? []) };
  }

  test("labels the pair once, and no text is kept", async () => {
    const { world, send, labels } = await shadowed();
    await world.workQueue();

    expect([await send({ queue: "Sales" }), await send({ queue: "billing" })]).toEqual([
      "recorded",
      "repeated",
    ]);
    expect(labels()).toEqual(["candidate"]);
    expect(JSON.stringify(world.records)).not.toMatch(/sales|billing/i);
  });

  test("waits for a pair that is still in the queue", async () => {
    const { world, send, labels } = await shadowed();
    expect(await send({ queue: "billing" })).toBe("no_pair");
    await world.workQueue();
    expect(labels()).toEqual(["stable"]);
  });

  test("counts only from the consumer that made the request, and not in prose", async () => {
    const { world, send, labels } = await shadowed();
    world.addKey("other");
    await world.workQueue();

    expect(await send({ queue: "sales" }, "other")).toBe("no_pair");
    expect(await send("It should have gone to the people who deal with sales, as it asks for a price.")).toBe(
      "not_a_decision",
    );
    expect(labels()).toEqual([]);
  });
});
