// Single seeded releases through the shadow worker and the analysis. The benchmarks run hundreds of each.
import { expect, test } from "vitest";
import { arrivals } from "../support/traffic.ts";
import { TRAFFIC_SCENARIOS } from "../support/traffic-scenarios.ts";
import { NAMED_JUDGE, NO_JUDGE, runRelease } from "../support/whole-release.ts";

const QUEUES = ["billing", "delivery", "returns"];
const BUNDLE = { output: { schema: { type: "object", properties: { queue: { enum: QUEUES } } } } };
const QUICK = {
  stages: [
    { phase: "shadow", minRequests: 50 },
    { phase: "canary", percent: 50 },
  ],
  preset: "low-traffic",
  lookSeconds: 30,
};
const queueOf = (text) => /"queue":"(\w+)"/.exec(text)?.[1];
const knowing = (a, b, { queue }) =>
  queueOf(a) === queueOf(b)
    ? "TIE"
    : queueOf(a) === queue
      ? "A"
      : queueOf(b) === queue
        ? "B"
        : queueOf(a)
          ? "A"
          : "B";

/** Stable sorts tickets rightly, and by default the candidate sends them all to one queue. */
function triage({
  policy = {},
  fields = (_arm, _random) => ({}),
  isRight = (arm, _random) => arm === "stable",
  ...more
} = {}) {
  return runRelease((random) => {
    const nextTime = arrivals(random, 20_000, true);
    return {
      bundle: BUNDLE,
      policy: { ...QUICK, deadlineSeconds: 7200, ...policy },
      next: () => ({ seconds: nextTime(), queue: QUEUES[Math.floor(random() * 3)] }),
      answer: (arm, { queue }) => ({
        text: JSON.stringify({ queue: isRight(arm, random) ? queue : "billing", ...fields(arm, random) }),
        toolCalls: [],
        latencyMs: 500,
        costUsd: 0.001,
      }),
      judge: knowing,
      ...more,
    };
  }, 1);
}
const said = ({ reasons, contentChecks }) => [...reasons, ...contentChecks].join("\n");

test("a candidate that sends every ticket to one queue reaches no caller, says what changed, and ends inconclusive", async () => {
  const run = await triage({ policy: NO_JUDGE });

  expect(run).toMatchObject({ state: "inconclusive", served: 0 });
  expect(said(run)).toMatch(/queue = billing: [23]\d(\.\d)?% → 100%/);
  expect(said(run)).toMatch(/haldane approve rel_1 --reason/);
  // While it waits for a person, it buys next to nothing.
  expect(run.spend.calls).toBeLessThan(run.requests / 3);
});

test("a noisy confidence is reported as not checked, and neither hides a change nor is one", async () => {
  const fields = (_, random) => ({ confidence: random().toFixed(3) });
  const [wrong, same] = [
    await triage({ policy: NO_JUDGE, fields }),
    await triage({ policy: NO_JUDGE, fields, isRight: () => true }),
  ];

  expect([wrong.state, same.state]).toEqual(["inconclusive", "promoted"]);
  for (const run of [wrong, same])
    expect(said(run)).toContain("Not checked, because stable mostly differs from itself there: confidence.");
});

test("small changes in many fields add up", async () => {
  const fields = (arm, random) =>
    Object.fromEntries([..."abcdefghij"].map((name) => [name, arm === "candidate" && random() < 0.04]));
  expect(await triage({ policy: NO_JUDGE, fields, isRight: () => true })).toMatchObject({
    state: "inconclusive",
    served: 0,
  });
});

test("stable is not asked again, and no judge is called, while the answers agree", async () => {
  expect(await triage({ isRight: () => true })).toMatchObject({
    state: "promoted",
    spend: { repeats: 0, judgeCalls: 0 },
  });
});

test.each([
  [
    "a named judge rejects a worse candidate",
    { policy: NAMED_JUDGE },
    "rejected",
    /The judge prefers stable/,
  ],
  [
    "a named judge lets a better one through",
    { policy: NAMED_JUDGE, isRight: (arm) => arm === "candidate" },
    "promoted",
    /a judge model on/,
  ],
  ["stable's own model holds it for review", {}, "inconclusive", /may favour its own answers/],
  [
    "a judge that picks the first answer clears nothing",
    { policy: NAMED_JUDGE, judge: () => "A" },
    "inconclusive",
    /unreliable/,
  ],
  [
    "a judge that always says tie clears nothing",
    { policy: NAMED_JUDGE, judge: () => "TIE" },
    "inconclusive",
    /unreliable/,
  ],
  [
    "a failing judge clears nothing",
    { policy: NAMED_JUDGE, judge: () => "?" },
    "inconclusive",
    /The judge is failing/,
  ],
  [
    "an intended shift accepts the change",
    { policy: { ...NO_JUDGE, intendedShifts: [{ metric: "answerChangeRate", reason: "Merged" }] } },
    "promoted",
    /intended: Merged/,
  ],
  [
    "a policy can turn the comparison off",
    {
      policy: {
        guardrails: ["answerChangeRate", "judgeLossRate"].map((metric) => ({ metric, enabled: false })),
      },
    },
    "promoted",
    /Nothing checked what the answers say/,
  ],
  [
    "an experiment's goal decides in place of review",
    {
      policy: { ...NO_JUDGE, goal: { metric: "client.sold" } },
      scores: (arm, { seconds }) => ({ seconds, measures: { "client.sold": Number(arm === "candidate") } }),
    },
    "promoted",
    /significantly better/,
  ],
  [
    "the judge's preference can be the goal",
    { policy: { ...NAMED_JUDGE, goal: { metric: "judgeLossRate" } }, isRight: (arm) => arm === "candidate" },
    "promoted",
    /the judge's preference.*significantly better/,
  ],
])("%s", async (_, scenario, state, reason) => {
  const run = await triage(scenario);
  expect([run.state, said(run)]).toEqual([state, expect.stringMatching(reason)]);
});

test("a failing judge is soon left alone, and a person stands in for it unless the policy requires its verdict", async () => {
  const prose = (_, random) => ({ why: `It reads like the other tickets of this queue, ${random()}.` });
  const scenario = {
    fields: prose,
    isRight: () => true,
    judge: () => "?",
    approves: ({ checks }) => checks.some(({ findings }) => findings),
  };
  const [optional, required] = [
    await triage({ ...scenario, policy: NAMED_JUDGE }),
    await triage({ ...scenario, policy: { ...NAMED_JUDGE, requireJudge: true } }),
  ];

  expect([optional.state, required.state]).toEqual(["promoted", "inconclusive"]);
  expect(optional.spend.judgeCalls).toBeLessThan(40);
  expect(said(required)).toContain("requires a verdict");
});

test.each([
  [{ maxCalls: 30 }, "--max-calls 60"],
  [{ maxCostUsd: 0.03 }, "--max-cost-usd 0.06"],
])("a release that reaches %j before its proof holds, and says what to raise", async (shadow, hint) => {
  const run = await triage({ policy: { shadow }, isRight: () => true });

  expect(run).toMatchObject({ state: "inconclusive", served: 0 });
  expect(run.spend.calls).toBeLessThanOrEqual(30);
  expect(said(run)).toContain(hint);
});

test.each([
  ["tenants20", "promoted"],
  ["hotfix", "promoted"],
  ["cached3000", "promoted"],
  ["oneBurst", "promoted"],
  ["fewerRefusals", "promoted"],
  ["moreValidJson", "promoted"],
  ["raisedTimeout", "promoted"],
  ["oneTenantRefused", "rejected"],
  ["failsLive", "rolled_back"],
  ["limitedFromHalf", "rolled_back"],
  ["thumbsFall", "rolled_back"],
])("on ordinary traffic, %s ends %s", async (name, state) => {
  const run = await runRelease(TRAFFIC_SCENARIOS[name], 3);
  expect(run.state, run.reasons.join("\n")).toBe(state);
});

test("on ordinary traffic, a prompt that can no longer be cached asks about its cost", async () => {
  const { served, reasons } = await runRelease(TRAFFIC_SCENARIOS.uncacheable, 3);
  expect([served, reasons[0]]).toEqual([0, expect.stringContaining("Trade-off: cost per answer")]);
});
