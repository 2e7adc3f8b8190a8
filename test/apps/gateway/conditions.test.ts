import { expect, test } from "vitest";
import { newWorld, simulator } from "./harness.ts";

const postconditions = [{ name: "polite", contains: "please" }];
const callsOf = async (model) => (await (await fetch(`${simulator.url}/calls`)).json())[model] ?? 0;

test("an input that breaks a precondition is refused, with the reason, before the model sees it", async () => {
  const model = "simulated:tag=precondition";
  const preconditions = [{ name: "order", variable: "order", pattern: "^\\d{6}$" }];
  const world = newWorld().goLive("1.0.0", { model, prompt: { user: "Find {{order}}" }, preconditions });

  const refused = await world.chat({ variables: { order: "12" } });
  expect(refused.status).toBe(400);
  expect((await refused.json()).error).toMatchObject({
    code: "input_blocked",
    message: expect.stringMatching(/The variable "order" does not match .* \(precondition order\)/),
  });
  expect(await callsOf(model)).toBe(0);
  expect((await world.chat({ variables: { order: "123456" } })).status).toBe(200);
});

test("the candidate's postconditions score both answers of a shadow pair", async () => {
  const world = newWorld()
    .goLive("1.0.0", { model: "simulated:say=please" })
    .shadow("1.0.1", { model: "simulated:say=no", postconditions }, { gradeRate: 1, keepTextDays: 1 });
  await world.chat();
  await world.workQueue();
  expect(world.observations()).toMatchObject([
    { kind: "pair", stable: { "grade.polite": 1 }, candidate: { "grade.polite": 0 } },
  ]);
  expect(world.examples).toMatchObject([{ faults: ["grade.polite"] }]);
});

test.for([
  [0.01, "stable", 1],
  [100, "candidate", 0],
])("a canary's answer is scored once, after the response (share: %d)", async ([percent, arm, grade]) => {
  const world = newWorld()
    .goLive("1.0.0", { model: "simulated:say=please" })
    .trial("1.0.1", { model: "simulated:say=no", postconditions }, { percent, gradeRate: 1 });
  await world.chat({ user: "someone" });
  expect(world.observations()).toMatchObject([{ kind: "response" }]);

  await world.workQueue([world.jobs[0], world.jobs[0]]);
  expect(world.observations().slice(1)).toMatchObject([
    { kind: "score", arm, measures: { "grade.polite": grade } },
  ]);
});

test("a judge is never called in the request's path, and one that gives no verdict scores nothing", async () => {
  const judge = { provider: "p", id: "simulated:tag=judge" };
  const fields = {
    postconditions: [{ rubric: "It is kind.", sampleRate: 1 }],
    eval: { judge, cases: [{ input: "Hi" }] },
  };
  const world = newWorld().goLive("1.0.0").trial("1.0.1", fields, { gradeRate: 1 });
  await world.chat();
  expect(await callsOf(judge.id)).toBe(0);

  await world.workQueue();
  expect(await callsOf(judge.id)).toBe(1);
  expect(world.observations()).toMatchObject([{ kind: "response" }]);
});

test("only the drawn share of answers is queued, and none without postconditions", async () => {
  const graded = newWorld().goLive("1.0.0").trial("1.0.1", { postconditions }, { gradeRate: 0.25 });
  const plain = newWorld().goLive("1.0.0").trial("1.0.1");
  for (let count = 0; count < 120; count++) await graded.chat();
  await plain.chat();
  expect(graded.jobs.length).toBeGreaterThan(5);
  expect(graded.jobs.length).toBeLessThan(60);
  expect(plain.jobs).toEqual([]);
});
