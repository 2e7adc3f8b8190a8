// The controller's gate and the evaluator, over a store in memory and a model that the test scripts.
import { UpdateCommand } from "@aws-sdk/lib-dynamodb";
import { expect, it } from "vitest";
import { createBundle } from "../../../lib/adapters/store/bundles.ts";
import { listScores } from "../../../lib/adapters/store/evals.ts";
import { routeWrite } from "../../../lib/adapters/store/routes.ts";
import { Table } from "../../../lib/adapters/store/table.ts";
import { digestOf } from "../../../lib/core/bundle/digest.ts";
import { parseBundle } from "../../../lib/core/lint/parse.ts";
import { resolvePolicy } from "../../../lib/core/release/resolve-policy.ts";
import { evalReportOf, gateStatusOf } from "../../../lib/services/control/gate.ts";
import { evaluate } from "../../../lib/services/evals/evaluator.ts";
import { MemoryDynamo } from "../../simulation/dynamo.ts";
import { routeWith } from "../release/scenario.ts";

const PLACE = { endpoint: "e", environment: "production" };

function table() {
  const [dynamo, counters] = [new MemoryDynamo(), new Map()];
  const add = ({ Key: { pk }, ExpressionAttributeValues: values }) =>
    counters.set(pk, (counters.get(pk) ?? 0) + values[":amount"]).get(pk);
  return new Table(
    {
      send: async (command) =>
        command instanceof UpdateCommand
          ? { Attributes: { amount: add(command.input) } }
          : dynamo.run(command),
    },
    "t",
  );
}

async function gateOf(
  { cases = 60, fields = {}, edit = (bundle) => bundle, policy = {}, ...suite },
  answer = () => ({}),
) {
  const stored = new Map();
  const world = { nowMs: 0, calls: [], stored };
  const services = {
    control: table(),
    evidence: table(),
    objects: {
      get: async (key) => structuredClone(stored.get(key)),
      create: async (key, body) => !stored.has(key) && Boolean(stored.set(key, body)),
    },
    clock: () => world.nowMs,
    settings: { providers: () => [{ name: "p", kind: "openai" }] },
    async sleep(durationMs) {
      world.nowMs += durationMs;
    },
    async run({ bundle }, { messages }, { purpose }) {
      const call = {
        version: bundle.version,
        model: bundle.model.id,
        input: messages[0].content,
        atMs: world.nowMs,
        purpose,
        fallbacks: bundle.fallbacks,
      };
      return { outcome: { text: "yes", toolCalls: [], ...answer(call, world.calls.push(call)) } };
    },
  };
  const publish = async (version) => {
    const list = Array.from({ length: cases }, (_, index) => ({
      id: `q${index}`,
      input: `q${index}`,
      expected: "yes",
    }));
    const written = {
      endpoint: "e",
      version,
      model: { provider: "p", id: "m" },
      eval: { cases: list, ...suite },
      ...fields,
    };
    const bundle = parseBundle(version === "1.0.0" ? written : edit(written));
    await createBundle(services.objects, { bundle, digest: digestOf(bundle), prices: {} });
    return { version, digest: digestOf(bundle) };
  };
  const release = {
    ...PLACE,
    id: "rel_1",
    state: "evaluating",
    policy,
    baseline: await publish("1.0.0"),
    candidate: await publish("1.0.1"),
  };
  const save = () => services.control.put({ key: { pk: "release#rel_1", sk: "release" }, body: release });
  await save();

  const look = () => gateStatusOf(services, release);
  const runBatch = (batch) => evaluate(services, { releaseId: release.id, batch }, world.nowMs + 900_000);
  /** As the state machine does. */
  async function finish() {
    for (let status = await look(); ; status = await look()) {
      if (status.status !== "running") return status;
      world.nowMs += status.waitSeconds * 1000;
      for (const batch of status.batches) await runBatch(batch);
    }
  }
  return Object.assign(world, {
    services,
    release,
    save,
    look,
    runBatch,
    finish,
    report: () => evalReportOf(services, release),
  });
}

it("runs each case on both versions as often as the suite says, and keeps one score", async () => {
  const flaky = ({ version, input }, count) =>
    version === "1.0.1" && input === "q0" && count > 4 ? { text: "no" } : {};
  const gate = await gateOf(
    { cases: 20, repeats: 4, fields: { fallbacks: [{ provider: "p", id: "other" }] } },
    flaky,
  );

  expect(await gate.finish()).toMatchObject({ status: "passed" });
  await gate.look();
  expect(gate.calls).toHaveLength(160);
  expect(gate.calls.every(({ purpose, fallbacks }) => purpose === "eval" && !fallbacks)).toBe(true);
  const [{ overall, failing }] = (await gate.report()).suites;
  expect(overall).toMatchObject({
    candidate: { passed: 19.5 },
    stable: { passed: 20 },
    change: { pairs: 20 },
  });
  expect(failing).toMatchObject([{ input: "q0", candidate: { runs: 4, passed: 2, output: "no" } }]);
  expect((await listScores(gate.services.control, PLACE, {})).items).toMatchObject([
    { version: "1.0.1", rate: 0.975, stableRate: 1 },
  ]);
});

it("runs no finished case again after a crash, or when a batch is delivered twice", async () => {
  const gate = await gateOf({}, (_, count) => {
    if (count === 37) throw new Error("Crashed");
  });
  await gate.look();
  await expect(gate.runBatch(0)).rejects.toThrow("Crashed");
  await gate.runBatch(0);
  await gate.runBatch(0);
  expect(await gate.report()).toMatchObject({
    verdict: "running",
    suites: [{ progress: { done: 50, total: 60 } }],
  });

  expect((await gate.finish()).status).toBe("passed");
  expect(gate.calls).toHaveLength(121);
});

it.for([3000, 200_000])(
  "makes no call during a Retry-After of %i ms, and holds the 429 against nobody",
  async (retryAfterMs) => {
    const limited = ({ atMs }, count) =>
      count >= 10 && atMs < retryAfterMs
        ? { failure: { kind: "rate_limit", message: "429", retryAfterMs } }
        : {};
    const gate = await gateOf({ floor: 1 }, limited);

    expect((await gate.finish()).status).toBe("passed");
    // Up to three more were under way when the first was refused.
    expect(gate.calls.filter(({ atMs }) => atMs < retryAfterMs).length).toBeLessThanOrEqual(13);
  },
);

it("tries a failing call three times, and then counts an error", async () => {
  const down = ({ version, input }) =>
    version === "1.0.1" && input === "q1" ? { failure: { kind: "server", message: "It answered 500." } } : {};
  const gate = await gateOf({ cases: 2 }, down);
  expect(await gate.finish()).toMatchObject({
    status: "failed",
    reasons: [expect.anything(), "1 case met an error. The first: It answered 500."],
  });
  expect(gate.calls).toHaveLength(6);
});

it("stops at its spending cap, over all batches, and does not pass", async () => {
  const gate = await gateOf({ cases: 200, maxCostUsd: 1.5 }, () => ({ costUsd: 0.01 }));
  const { status, reasons } = await gate.finish();
  expect([status, reasons[0]]).toEqual(["failed", expect.stringContaining("spending cap of $1.5")]);
  expect(gate.calls.length).toBeLessThanOrEqual(154);
});

it("gives a slow batch back to the workflow, and goes on where it was", async () => {
  const gate = await gateOf({}, () => {
    gate.nowMs += 20_000;
  });
  await gate.look();
  await gate.runBatch(0);
  expect(gate.calls.length).toBeLessThan(15);
  expect((await gate.finish()).status).toBe("passed");
  expect(gate.calls).toHaveLength(120);
});

it("calls no model for a release that has been stopped", async () => {
  const gate = await gateOf({});
  await gate.look();
  gate.release.state = "rejected";
  await gate.save();
  await gate.runBatch(0);
  expect(gate.calls).toEqual([]);
  expect((await gate.report()).verdict).toBe("stopped");
});

it("calls no model 5 seconds after the kill switch, and goes on where it was once enabled", async () => {
  const gate = await gateOf({}, () => {
    gate.nowMs += 1000;
  });
  const setRoute = (disabled) => {
    const { key, body } = routeWrite({ ...routeWith("1.0.0"), ...PLACE, disabled });
    return gate.services.control.put({ key, body });
  };
  const { run } = gate.services;
  gate.services.run = async (...call) => {
    if (gate.calls.length === 10) await setRoute({ at: "1970-01-01T00:00:10.000Z", by: "ada" });
    return run(...call);
  };
  await gate.look();
  await gate.runBatch(0);
  await gate.runBatch(1);
  // Those under way finish.
  expect(gate.calls.length).toBeLessThanOrEqual(10 + 5 + 4);
  expect((await gate.look()).status).toBe("running");
  await setRoute(undefined);
  expect((await gate.finish()).status).toBe("passed");
  expect(gate.calls).toHaveLength(120);
});

it("fails a corrupted candidate, and holds the replacement of a corrupted stable to the floor alone", async () => {
  const [first, second] = [await gateOf({}), await gateOf({})];
  first.stored.get("bundles/e/1.0.1.json").bundle.model.id = "changed";
  second.stored.get("bundles/e/1.0.0.json").bundle.model.id = "changed";
  expect((await first.finish()).status).toBe("failed");
  expect((await second.finish()).status).toBe("passed");
  expect(second.calls).toHaveLength(60);
});

const wrongOnTheFirst20 = ({ version, input }) =>
  version === "1.0.1" && Number(input.slice(1)) < 20 ? { text: "no" } : {};
const withCases = (change) => (bundle) => ({ ...bundle, eval: { cases: change(bundle.eval.cases) } });

it.each([
  [
    "removes the cases that it fails",
    withCases((cases) => cases.slice(20)),
    "Removed 20 cases of 1.0.0: q0, q1",
  ],
  [
    "expects its own wrong answers",
    withCases((cases) => cases.map((each, n) => (n < 20 ? { ...each, expected: "no" } : each))),
    "Eased or changed 20 cases",
  ],
  ["drops the suite", (bundle) => ({ ...bundle, eval: undefined }), "Removed 60 cases"],
  [
    "raises the tolerance",
    (bundle) => ({ ...bundle, eval: { ...bundle.eval, floor: 0.1, tolerance: 0.9 } }),
    "the floor and the tolerance",
  ],
])("rejects a candidate that %s, on stable's suite", async (_, edit, said) => {
  const { status, reasons } = await (
    await gateOf({ edit, policy: resolvePolicy() }, wrongOnTheFirst20)
  ).finish();

  expect(status).toBe("failed");
  expect(reasons.join("\n")).toMatch(/On the suite of 1.0.0: .* the candidate is worse[\s\S]*changedCases/);
  expect(reasons.join("\n")).toContain(said);
});

it("holds a candidate to stable's floor, though it deleted the few cases that it fails and their floor", async () => {
  const edit = withCases((cases) => cases.slice(2));
  const wrongOnTwo = ({ version, input }) =>
    version === "1.0.1" && /^q[01]$/.test(input) ? { text: "no" } : {};
  const statusAt = async (floor) =>
    (await (await gateOf({ floor, edit, policy: resolvePolicy() }, wrongOnTwo)).finish()).status;

  expect([await statusAt(1), await statusAt(0.8)]).toEqual(["failed", "passed"]);
});

it.each([
  [
    "declares the changed cases",
    { changedCases: [{ cases: Array.from({ length: 20 }, (_, n) => `q${n}`), reason: "New rules" }] },
  ],
  ["turns stable's checks off", { applyStableChecks: false }],
])("passes it where the policy %s, and still lists what was removed", async (_, policy) => {
  const gate = await gateOf(
    { edit: withCases((cases) => cases.slice(20)), policy: resolvePolicy(policy) },
    wrongOnTheFirst20,
  );

  expect(await gate.finish()).toMatchObject({
    status: "passed",
    reasons: expect.arrayContaining([expect.stringContaining("Removed 20 cases")]),
  });
});

it("runs no case twice for a candidate that only adds to the suite", async () => {
  const gate = await gateOf({
    cases: 5,
    edit: withCases((cases) => [...cases, { input: "new", expected: "yes" }]),
    policy: resolvePolicy(),
  });

  expect((await gate.finish()).status).toBe("passed");
  expect(gate.calls).toHaveLength(12);
});

it.each([
  ["rejected", "failed"],
  ["timeout", "passed"],
])("gives each fallback a smoke run: one that is %s has %s", async (kind, status) => {
  const answer = ({ model }) =>
    model === "spare" ? { failure: { kind, message: "It did not answer." } } : {};
  const gate = await gateOf(
    { cases: 5, fields: { fallbacks: [{ provider: "p", id: "spare" }] }, policy: resolvePolicy() },
    answer,
  );

  expect(await gate.finish()).toMatchObject({
    status,
    reasons: expect.arrayContaining([expect.stringContaining("fallback p/spare: It answered 0 of 3")]),
  });
});
