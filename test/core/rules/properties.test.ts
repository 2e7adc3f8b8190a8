import fc from "fast-check";
import { expect, it } from "vitest";
import { policySchema } from "../../../lib/core/release/policy.ts";
import { PRESETS } from "../../../lib/core/release/presets.ts";
import { resolvePolicy } from "../../../lib/core/release/resolve-policy.ts";
import { policyViolations } from "../../../lib/core/rules/enforce.ts";

const refusalOf = (policy, minimumPolicy) =>
  policyViolations([{ environment: "production", rules: { minimumPolicy } }], resolvePolicy(policy))
    .map(({ sentence }) => sentence)
    .join(" ");

it.each([
  ["eval-only", "standard cautious low-traffic hotfix experiment eval-only"],
  ["hotfix", "standard cautious hotfix"],
  ["standard", "standard cautious"],
  ["cautious", "cautious"],
  ["low-traffic", "low-traffic"],
  ["experiment", "experiment"],
])("under %s accepts the presets %s", (minimum, accepted) => {
  expect(Object.keys(PRESETS).filter((name) => !refusalOf(name, minimum))).toEqual(accepted.split(" "));
});

it("says each way in which a policy is weaker", () => {
  const policy = { shadow: { sampleRate: 0.5 }, guardrails: [{ metric: "errorRate", tolerance: 0.5 }] };
  expect(refusalOf(policy, "standard")).toBe(
    "The policy is weaker than the minimum of production. Its guardrails have errorRate, whose tolerance is 0.5, " +
      "where the minimum has 20% with a floor of 0.01. Its shadow.sampleRate is 0.5, where the minimum has 1.",
  );
});

it.each([
  { intendedShifts: [{ metric: "costUsd", reason: "A larger model." }] },
  { changedCases: [{ cases: ["*"], reason: "New labels." }] },
  { goal: { metric: "feedback.score" } },
])("takes %j only with an approval that its author cannot give", (exception) => {
  expect(refusalOf(exception, "standard")).toContain("independent approval");
  expect(refusalOf({ ...exception, gateApproval: "required" }, "standard")).toContain("independent approval");
  expect(refusalOf({ ...exception, gateApproval: "independent" }, "standard")).toBe("");
  expect(refusalOf({ ...exception, preset: "cautious" }, "cautious")).toBe("");
  expect(refusalOf(exception, exception)).toBe("");
});

const minimums = fc
  .record({
    preset: fc.constantFrom("standard", "cautious", "low-traffic", "hotfix", "experiment"),
    gateApproval: fc.constantFrom(undefined, "required"),
    alarms: fc.subarray(["errors", "latency"]),
    keepOnStable: fc.constantFrom(undefined, ["bank"]),
    keepTextDays: fc.constantFrom(undefined, 7),
    judge: fc.constantFrom(undefined, { provider: "openai", id: "strict" }),
    requireJudge: fc.boolean(),
    lookSeconds: fc.integer({ min: 2, max: 9 }),
    windows: fc.constantFrom([], [{ days: ["mon", "tue"], from: "22:00", to: "04:00" }]),
    guardrails: fc.subarray([
      { metric: "outputTokens", min: 10, max: 400 },
      { metric: "feedback.stars", tolerance: 0.2, range: [1, 5] },
    ]),
  })
  .map((input) => ({ input, policy: resolvePolicy(input) }));

const pick = (items, n) => items[n % items.length];
const guardrail = (policy, metric) => policy.guardrails.find((each) => each.metric === metric);
const live = (policy) => policy.stages.filter(({ percent }) => percent > 0);
const isIndependent = (policy) => JSON.stringify(policy).includes("independent");
const set = (target, fields) => target && Object.assign(target, fields);

/** By field: changes that make a policy weaker, written from what a release does with each. Falsy where one does not apply. */
const WEAKENINGS = {
  gateApproval: [(p) => p.gateApproval && set(p, { gateApproval: undefined })],
  stages: [
    (p, n) => p.stages.splice(n % p.stages.length, 1),
    (p, n) => set(pick(p.stages, n), { minSeconds: pick(p.stages, n).minSeconds - 1 }),
    (p, n) => set(pick(p.stages, n), { minRequests: pick(p.stages, n).minRequests - 1 }),
    (p, n) => set(pick(live(p), n), { percent: pick(live(p), n).percent + 0.5 }),
    (p, n) => set(pick(live(p), n), { percent: pick(live(p), n).percent / 2 }),
    (p, n) => set(pick(p.stages, n), { consumers: ["staff"] }),
    (p) => p.stages.splice(-live(p).length, 0, { ...live(p)[0], percent: 99, consumers: ["bank"] }),
    (p) => p.stages.at(-1).phase === "canary" && p.stages.push({ ...p.stages.at(-1), percent: 99 }),
    (p) =>
      p.stages.at(-1).phase === "baking" && p.stages.splice(-1, 0, { ...p.stages.at(-1), phase: "canary" }),
    (p) =>
      set(
        p.stages.findLast(({ approval }) => approval === "independent"),
        { approval: "required" },
      ),
    (p) =>
      set(
        p.stages.find(({ approval }) => approval),
        { approval: undefined },
      ),
    (p) =>
      p.proofFrom === "shadow" &&
      set(
        p.stages.find(({ maxSeconds }) => maxSeconds),
        { maxSeconds: 1 },
      ),
  ],
  keepOnStable: [
    (p) => set(p, { keepOnStable: [...(p.keepOnStable ?? []), "everyone-else"] }),
    (p) => p.keepOnStable && set(p, { keepOnStable: undefined }),
  ],
  guardrails: [
    (p, n) => p.guardrails.splice(n % p.guardrails.length, 1),
    (p) => set(guardrail(p, "errorRate"), { tolerance: "61%" }),
    (p) => set(guardrail(p, "errorRate"), { tolerance: 0.051 }),
    (p) => set(guardrail(p, "latencyP50Ms"), { floor: 501 }),
    (p) => set(guardrail(p, "errorRate"), { perCategory: false }),
    (p) => set(guardrail(p, "errorRate"), { worse: "lower" }),
    (p, n) => set(guardrail(p, "refusalRate"), { ruleOut: pick([false, 0.5], n) }),
    (p) => set(guardrail(p, "answerChangeRate"), { ruleOut: 0.16 }),
    (p) => set(guardrail(p, "feedback.score"), { range: [0, 0.001] }),
    (p, n) => set(guardrail(p, "outputTokens"), pick([{ min: 9 }, { max: 401 }, { max: undefined }], n)),
    (p) => p.guardrails.push({ metric: "errorRate", category: "billing", tolerance: 0.9 }),
    (p) => p.guardrails.push({ metric: "feedback.score", category: "a", tolerance: 0.01, range: [0, 0.001] }),
    (p) => p.guardrails.push({ metric: "grade.cites" }),
  ],
  intendedShifts: [(p) => !isIndependent(p) && p.intendedShifts.push({ metric: "errorRate", reason: "r" })],
  changedCases: [(p) => !isIndependent(p) && set(p, { changedCases: [{ cases: ["a"], reason: "r" }] })],
  goal: [
    (p) => p.goal && set(p, { goal: undefined }),
    (p) => (p.goal || !isIndependent(p)) && set(p, { goal: { metric: "costUsd" } }),
  ],
  lookSeconds: [(p) => set(p, { lookSeconds: 11 })],
  settleSeconds: [(p, n) => set(p, { settleSeconds: pick([0, 600], n) })],
  maxObservationsPerSecond: [(p) => set(p, { maxObservationsPerSecond: 49 })],
  shadow: [(p, n) => set(p.shadow, { [pick(Object.keys(p.shadow), n)]: 0.9 })],
  proofFrom: [(p) => p.proofFrom === "live" && set(p, { proofFrom: "shadow" })],
  relaxAfterSeconds: [(p) => set(p, { relaxAfterSeconds: 3599 })],
  minLiveAnswers: [(p) => p.minLiveAnswers && set(p, { minLiveAnswers: 49 })],
  rateLimitPauseSeconds: [(p) => set(p, { rateLimitPauseSeconds: 121 })],
  judge: [
    (p) => set(p, { judge: { provider: "openai", id: "lenient" } }),
    (p) => p.judge && set(p, { judge: undefined }),
  ],
  judgeCriteria: [(p) => set(p, { judgeCriteria: ["Shorter is better."] })],
  lossTolerance: [(p) => set(p, { lossTolerance: 0.5 })],
  requireJudge: [(p) => p.requireJudge && set(p, { requireJudge: false })],
  applyStableChecks: [(p) => set(p, { applyStableChecks: false })],
  smokeTestFallbacks: [(p) => set(p, { smokeTestFallbacks: undefined })],
  gradesPerDay: [(p) => set(p, { gradesPerDay: 249 })],
  alarms: [(p) => p.alarms.pop()],
  windows: [
    (p) => p.windows.pop(),
    (p, n) => set(p.windows[0], pick([{ from: "21:59" }, { to: "04:01" }, { days: ["mon", "wed"] }], n)),
  ],
  timeZone: [(p) => p.windows[0] && set(p, { timeZone: "Asia/Tokyo" })],
  hedge: [(p) => set(p, { hedge: false })],
  keepRequestText: [(p) => p.keepTextDays && set(p, { keepRequestText: false })],
  keepTextDays: [(p) => set(p, { keepTextDays: 30 })],
};

/** None of these touches what a weakening is measured by, so none can make up for one. */
const TIGHTENINGS = [
  (p) => p.alarms.unshift(...(p.alarms.length > 0 ? ["another"] : [])),
  (p) => set(p, { deadlineSeconds: p.deadlineSeconds * 2 }),
  (p) =>
    set(p, { maxObservationsPerSecond: 100, gradesPerDay: 500, rateLimitPauseSeconds: 0, lookSeconds: 1 }),
  (p) => set(p.shadow, { maxCalls: 20_000 }),
  (p) => set(guardrail(p, "emptyRate"), { tolerance: 0.001, worse: "either", max: 0.1 }),
  (p) => set(p.windows[0], { days: ["mon"], from: "23:00" }),
];

const violationsOf = (policy, minimumPolicy) =>
  policyViolations([{ environment: "production", rules: { minimumPolicy } }], policy);

it("has a weakening of every field that can make a release weaker", () => {
  const fields = Object.keys(policySchema.shape).filter((field) => !(field in WEAKENINGS));
  expect(fields).toEqual(["preset", "deadlineSeconds"]);
});

it.each(Object.entries(WEAKENINGS).flatMap(([field, ways]) => ways.map((way, index) => [field, index, way])))(
  "accepts no policy with weaker %s (%i), however strict it is otherwise",
  (field, _, weaken) => {
    const property = fc.property(minimums, fc.subarray(TIGHTENINGS), fc.nat(), (minimum, tightenings, n) => {
      const policy = structuredClone(minimum.policy);
      for (const tighten of tightenings) tighten(policy);
      expect(violationsOf(policy, minimum.input)).toEqual([]);
      fc.pre(Boolean(weaken(policy, n)));
      expect(violationsOf(policy, minimum.input)[0]?.sentence).toContain(`Its ${field}`);
    });
    fc.assert(property, { numRuns: 30 });
  },
);
