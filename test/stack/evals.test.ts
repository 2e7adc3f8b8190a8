import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { loadRecording } from "../../lib/tools/simulator/server.ts";
import { folderWith } from "../support/folder.ts";
import { needPublicData, publicData } from "../support/public-data.ts";
import {
  answer,
  cli,
  createKey,
  lenientGuardrails,
  newEndpoint,
  ok,
  quickPolicy,
  reconcileNow,
  underTraffic,
  until,
} from "./support/scenario.ts";
import { stack } from "./support/stack.ts";

const shadowFirst = (overrides = {}) =>
  quickPolicy({ stages: [{ phase: "shadow", minSeconds: 3600 }], ...overrides });
const casesOf = (count, fields) =>
  Array.from({ length: count }, (_, index) => ({ input: `Question ${index}`, ...fields }));

it.concurrent("rejects June's GPT-4 on the prime suite before any shadow traffic, and passes March's against itself", {
  timeout: 400_000,
}, async (test) => {
  needPublicData(test);
  const endpoint = newEndpoint("prime", test);
  const rowsOf = (date) =>
    readFileSync(publicData("recordings", `prime.gpt-4-${date}.jsonl`), "utf8")
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
  for (const date of ["0314", "0613"]) await loadRecording(stack.simulatorUrl, `gate-${date}`, rowsOf(date));
  const cases = rowsOf("0314").map(({ input, category, expected }) => ({ input, category, expected }));
  const on = (date) => ({
    model: `replay:gate-${date},speed=1000000`,
    eval: { cases, expect: [{ contains: "[{{expected}}]", ignoreCase: true }] },
  });
  await endpoint.goLive("1.0.0", { model: on("0314").model });

  const june = await until((await endpoint.release("1.0.1", on("0613"), shadowFirst())).id);
  expect(june).toMatchObject({ state: "rejected", stages: [] });
  expect(june.reasons[0]).toMatch(/502 of 1,000 eval cases.*Stable passes 840/);
  const [suite] = (await ok("GET", `/v1/releases/${june.id}/eval`)).suites;
  expect(suite).toMatchObject({
    overall: { stable: { passed: 840 }, candidate: { passed: 502 } },
    failingCount: 498,
  });
  expect(await cli(["eval", june.id])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("498 failing cases"),
  });
  const [entry] = (await ok("GET", `${endpoint.path}/changelog`)).items;
  expect(entry.evidence).toEqual({ requests: 0, evalCases: 1000 });
  expect(entry.parts.outputShape.moved).toContainEqual(
    expect.objectContaining({ name: "outputChars", source: "eval" }),
  );

  expect((await endpoint.trial("1.0.2", on("0314"), shadowFirst())).state).toBe("shadow");
  expect((await cli(["scores", endpoint.name, "--json"])).json()).toMatchObject([
    { version: "1.0.2", rate: 0.84, stableRate: 0.84, verdict: "passed" },
    { version: "1.0.1", rate: 0.502, verdict: "failed" },
  ]);
});

it.concurrent("gates a line's releases on a consumer's suite, which no other consumer sees", async (test) => {
  const endpoint = newEndpoint("suites", test);
  const first = await endpoint.goLive("1.0.0", { model: "simulated:say=yes" });
  expect(await answer("GET", `/v1/releases/${first.id}/eval`)).toBe("404 no_eval");
  const [owner, other] = [await createKey({ role: "consumer" }), await createKey({ role: "consumer" })];
  const file = join(
    folderWith({ "ours.csv": "input,category,expected\nIs it?,our-secret,yes\n" }, test),
    "ours.csv",
  );
  expect((await cli(["suites", "register", `${endpoint.name}@1`, file], owner.token)).code).toBe(0);
  const unfit = { key: owner.token, body: { cases: [{ input: "Hi", variables: { nope: 1 } }] } };
  expect(await answer("PUT", `${endpoint.path}/suites/1`, unfit)).toBe("400 invalid_suite");

  const stopped = await until((await endpoint.release("1.0.1", { model: "simulated:say=no" })).id);
  expect([stopped.state, stopped.reasons[0]]).toEqual([
    "rejected",
    expect.stringContaining(`On the suite of ${owner.name}`),
  ]);
  expect((await cli(["suites", "list", endpoint.name, "--json"], other.token)).json()).toEqual([]);
  expect(JSON.stringify(await ok("GET", `${endpoint.path}/changelog`, { key: other.token }))).not.toMatch(
    new RegExp(`our-secret|${owner.name}`),
  );
  const removal = ["suites", "remove", `${endpoint.name}@1`, "--consumer", owner.name];
  expect((await cli(removal, other.token)).stderr).toContain("may not");

  const nextLine = await endpoint.trial("2.0.0", { model: "simulated:say=no" });
  await ok("POST", `/v1/releases/${nextLine.id}/rollback`);
  expect((await cli(removal)).code).toBe(0);
  expect((await endpoint.trial("1.0.2", { model: "simulated:say=no" })).state).toBe("canary");
  expect((await endpoint.audit()).map(({ action }) => action)).toEqual(
    expect.arrayContaining(["suite.registered", "suite.removed"]),
  );
});

it.concurrent("stops a release on a postcondition, and turns its failures into cases that the candidate fails", async (test) => {
  const endpoint = newEndpoint("graded", test);
  await endpoint.goLive("1.0.0", { model: "simulated:say=please" });
  const candidate = {
    model: "simulated:say=listen",
    postconditions: [{ name: "polite", contains: "please" }],
  };
  const policy = shadowFirst({
    keepTextDays: 1,
    guardrails: [...lenientGuardrails(), { metric: "grade.polite", tolerance: 0.1 }],
  });
  const { id } = await endpoint.trial("1.0.1", candidate, policy);
  const send = (user) =>
    endpoint.chat({ user, messages: [{ role: "user", content: "I am ana@example.com" }] });
  const stopped = await underTraffic(endpoint, () => until(id), { callers: 1, send });
  expect([stopped.state, stopped.reasons.join()]).toEqual([
    "rejected",
    expect.stringContaining("grade.polite"),
  ]);

  const folder = folderWith({}, test);
  expect((await cli(["cases", "from", id, "--out", join(folder, "found.yaml")])).stdout).toContain(
    "Wrote 1 case",
  );
  expect(readFileSync(join(folder, "found.yaml"), "utf8")).toContain("I am [email]");
  writeFileSync(
    join(folder, "bundle.yaml"),
    JSON.stringify(endpoint.bundle("1.0.2", { ...candidate, eval: { cases: { file: "found.yaml" } } })),
  );
  expect(await cli(["eval", folder, "--baseline", "stable"])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("a regression"),
  });
});

it.concurrent("waits out a Retry-After, and later reports a silent change at the provider that a scheduled run finds", async (test) => {
  const endpoint = newEndpoint("scheduled", test);
  const cases = casesOf(10, { expected: "yes" });
  const limited = {
    model: `simulated:say=yes,failFirst=1,status=429,retryAfter=12,tag=${endpoint.name}`,
    eval: { cases, floor: 1 },
  };
  const other = newEndpoint("limited", test);
  const waiting = await other.release("1.0.0", limited);

  const provide = (output) => loadRecording(stack.simulatorUrl, endpoint.name, casesOf(10, { output }));
  await provide("yes");
  await endpoint.goLive("1.0.0", { model: `replay:${endpoint.name}`, eval: { cases, everyHours: 0.0001 } });
  await provide("no");
  const drifts = async () => {
    await reconcileNow();
    return (await endpoint.audit()).filter(({ action }) => action === "endpoint.drifted");
  };
  // The global `expect.poll` loses its test as soon as a concurrent one ends.
  await test.expect
    .poll(drifts, { interval: 2000, timeout: 120_000 })
    .toMatchObject([{ reason: "It passes 0% of its 10 eval cases, and passed 100% when it was released." }]);
  expect((await ok("GET", `${endpoint.path}/changelog`)).items[0]).toMatchObject({
    kind: "drift",
    evidence: { evalCases: 10 },
  });
  expect((await ok("GET", `${endpoint.path}/evals`)).items[0]).toMatchObject({
    kind: "schedule",
    rate: 0,
    stableRate: 1,
  });

  const { state, startedAt, endedAt } = await until(waiting.id);
  expect(state).toBe("promoted");
  expect(Date.parse(endedAt) - Date.parse(startedAt)).toBeGreaterThan(12_000);
});

it.concurrent("gates a Liquid bundle on a conversation, and then serves it", async (test) => {
  const endpoint = newEndpoint("liquid", test);
  // The model echoes its request.
  const turns = [
    { expect: [{ field: "messages[0].content", equals: "a;b;" }] },
    { user: "More", expect: [{ field: "messages[2].content", equals: "More" }] },
  ];
  await endpoint.goLive("1.0.0", {
    model: "simulated:echo",
    prompt: { engine: "liquid", user: "{% for each in list %}{{ each.id }};{% endfor %}" },
    eval: { floor: 1, cases: [{ variables: { list: [{ id: "a" }, { id: "b" }] }, turns }] },
  });
  const body = await (await endpoint.chat({ messages: [], variables: { list: [{ id: "<c>" }] } })).json();
  expect(JSON.parse(body.choices[0].message.content).messages).toEqual([{ role: "user", content: "<c>;" }]);
});
