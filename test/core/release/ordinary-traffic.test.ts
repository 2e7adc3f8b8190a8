import { expect, test } from "vitest";
import { decide } from "../../../lib/core/release/decide.ts";
import { withLadderFor } from "../../../lib/core/release/fit-policy.ts";
import { forecastOf } from "../../../lib/core/release/forecast.ts";
import { resolvePolicy } from "../../../lib/core/release/resolve-policy.ts";
import { iso } from "../../../lib/core/util/time.ts";
import { pairs, percentOf, responses, scores, tallyOf, traffic } from "../../support/observations.ts";
import { NO_SHADOW, releaseOf } from "../../support/simulated-release.ts";

const standard = resolvePolicy("standard");
const at = (seconds, release, ...batches) =>
  decide(
    release,
    { tally: tallyOf(release.policy, ...batches), readUpToMs: seconds * 1000, alarms: [] },
    seconds * 1000,
  );
const PROOF = pairs(1000);

function proved(stage) {
  const { findings } = at(600, releaseOf(standard), PROOF);
  const { phase: state, percent } = standard.stages[stage];
  return releaseOf(standard, {
    ...findings,
    state,
    percent,
    stages: Array(stage + 1).fill({ startedAt: iso(0) }),
  });
}
const fromTenants = (observations) =>
  observations.map((each, n) => ({ ...each, subject: `tenant-${n % 5}` }));

test("shadow goes on until its pairs are proof, unless the policy is an older one or takes its proof live", () => {
  const { proofFrom, ...older } = standard;

  expect(at(600, releaseOf(standard), pairs(200))).toMatchObject({ hold: { waitingFor: "proof" } });
  expect(at(600, releaseOf(standard), PROOF).action).toBe("advance");
  for (const policy of [older, resolvePolicy({ proofFrom: "live" })])
    expect(at(600, releaseOf(policy), pairs(200)).action).toBe("advance");
});

test("a share that holds no subject ends on time, but only with the proof and with stable's evidence arriving", () => {
  const stable = fromTenants(responses(50, "stable", {}, { stage: 1 }));

  expect(at(600, proved(1), PROOF, stable).action).toBe("advance");
  expect(at(599, proved(1), PROOF, stable).action).toBe("hold");
  expect(at(9000, proved(1), PROOF).action).toBe("hold");
  expect(at(9000, { ...proved(1), shadowProof: undefined }, PROOF, stable).action).toBe("hold");
});

test("promotion still needs 100 live answers", () => {
  const after = (answers) =>
    at(7200, proved(5), PROOF, [
      ...responses(answers, "candidate", {}, { stage: 5 }),
      ...responses(5, "stable", {}, { stage: 5 }),
    ]);

  expect(after(99).reasons).toContain("Before promotion, the candidate has to give callers 1 more answer.");
  expect(after(100).action).toBe("promote");
});

test.each([
  ["first", 0, {}],
  ["late", 150, {}],
  ["outside a declared range", 0, { range: [0, 1] }],
])("a score of 1000 that comes %s neither blinds nor stalls the feedback guardrail", (_, place, range) => {
  const policy = resolvePolicy({
    stages: [{ phase: "canary", percent: 50 }],
    guardrails: [{ metric: "feedback.score", tolerance: 0.15, ...range }],
  });
  function verdict(percent) {
    const given = (arm, up) => scores(600, arm, (n) => percentOf(up, "feedback.score")(n * 37));
    const [candidate, outlier] = [
      given("candidate", percent),
      scores(1, "candidate", { "feedback.score": 1000 }),
    ];
    const { verdicts } = at(
      60,
      releaseOf(policy),
      traffic(100),
      [...candidate.slice(0, place), ...outlier],
      [...candidate.slice(place), ...given("stable", 80)],
    );
    return verdicts.find(({ metric }) => metric === "feedback.score").verdict;
  }

  expect([verdict(40), verdict(80)]).toEqual(["harm", "within"]);
});

test("a breach names the intended shift that would accept it", () => {
  expect(at(600, releaseOf(standard), pairs(300, { codeFence: 1 })).reasons[0]).toContain(
    "intendedShifts: [{ metric: codeFenceRate, reason: … }]",
  );
});

test("the forecast gives time and cost, and names a policy that can finish where this one cannot", () => {
  const forecast = (requestsPerDay, costUsd = 0.005) =>
    forecastOf(standard, { requestsPerDay, values: new Map([["costUsd", costUsd]]) }, true);

  expect(forecast(10_000)).toMatchObject({
    canFinish: true,
    sentences: [expect.stringMatching(/about 1\d hours, and about 1,\d00 shadow calls for about \$1\d/)],
  });
  expect(forecast(150)).toMatchObject({ canFinish: false, betterPolicy: "low-traffic" });
  expect(forecast(10_000, 0.1).sentences[1]).toContain("shadow.maxCostUsd is 25");
  expect(forecast(0).sentences[0]).toContain("no calls lately");
  expect(forecastOf(standard, { requestsPerDay: 150, isNew: true, values: new Map() }, true)).toEqual({
    requestsPerDay: 150,
    sentences: [expect.stringContaining("too soon")],
  });
});

test("with no shadow, the ladder begins at a share that holds some of the few subjects", () => {
  const shares = (policy, subjects?) => withLadderFor(policy, subjects).stages.map(({ percent }) => percent);

  expect(shares(NO_SHADOW, 20)).toEqual([20, 50, 95]);
  expect(shares(NO_SHADOW, 2)).toEqual([50, 95]);
  expect(shares(NO_SHADOW)).toEqual([1, 5, 20, 50, 95]);
  expect(shares(standard, 20)).toHaveLength(6);
});
