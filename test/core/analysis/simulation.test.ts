// A quick version of `npm run bench -- judge` and `npm run bench -- coverage`.
import { expect, test } from "vitest";
import { AT_TOLERANCE, missRates } from "../../support/coverage.ts";
import { SCENARIOS } from "../../support/release-scenarios.ts";
import { simulateRelease } from "../../support/simulated-release.ts";

const simulate = (name, releases) =>
  Array.from({ length: releases }, (_, seed) => simulateRelease(SCENARIOS[name], seed));
const outcomesOf = (runs) => [...new Set(runs.map(({ outcome }) => outcome))];

test.each(["identical", "outage", "drift", "busySubject", "fix"])(
  "a good candidate is promoted: %s",
  (name) => {
    expect(outcomesOf(simulate(name, 2))).toEqual(["promote"]);
  },
);

test.each([
  ["failsAll", 10],
  ["fails30", 30],
  ["fails10", 200],
])("%s is rolled back after a median of at most %i requests", (name, most) => {
  const runs = simulate(name, 15);
  expect(outcomesOf(runs)).toEqual(["roll_back"]);
  expect(runs.map(({ candidateRequests }) => candidateRequests).sort((a, b) => a - b)[7]).toBeLessThanOrEqual(
    most,
  );
});

test.each([
  ["fails5From0", /^Errors/],
  ["slowTail", /^P95 latency/],
  ["smallCategory", /^Refusals in category legal/],
  ["lateHarm", /^Errors.*in the latest requests/],
])("%s is rolled back for its own fault", (name, reason) => {
  const runs = simulate(name, 2);
  expect(outcomesOf(runs)).toEqual(["roll_back"]);
  for (const { reasons } of runs) expect(reasons[0]).toMatch(reason);
});

test("twice the tolerance on any one guardrail is not promoted", () => {
  expect(
    outcomesOf(SCENARIOS.twiceTolerance.map((scenario, seed) => simulateRelease(scenario, seed))),
  ).toEqual(["roll_back"]);
});

test.each(["noData", "notNumbers", "unreadable"])("the share never rises on %s", (name) => {
  expect(simulate(name, 1)).toMatchObject([{ outcome: "running", stage: 0, looks: 120 }]);
});

test("200 requests a day finish within a week, and the promotion says what is not ruled out", () => {
  const [{ outcome, seconds, reasons }] = simulate("lowTraffic", 1);
  expect(outcome).toBe("promote");
  expect(seconds).toBeLessThan(7 * 86_400);
  expect(reasons[1]).toMatch(/^Not ruled out: errors.* up to [\d.]+ points higher/);
});

test.each(Object.keys(AT_TOLERANCE))("repeated looks seldom mislead on %s", (name) => {
  const { harm, proof } = missRates(AT_TOLERANCE[name], { runs: 30, looks: 20, requestsPerLook: 50 });
  expect(harm + proof).toBeLessThanOrEqual(0.1);
});
