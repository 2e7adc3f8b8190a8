// A quick version of `npm run bench -- judge` and `npm run bench -- coverage`.
import { expect, test } from "vitest";
import { CANARY_SCENARIOS } from "../support/canary-scenarios.ts";
import { AT_TOLERANCE, missRates } from "../support/coverage.ts";
import { runRelease } from "../support/whole-release.ts";

async function simulate(name, releases = CANARY_SCENARIOS[name].length) {
  const variants = CANARY_SCENARIOS[name];
  const runs = [];
  for (let seed = 0; seed < releases; seed++)
    runs.push(await runRelease(variants[seed % variants.length], seed));
  return runs;
}
const endingsOf = (runs) => [...new Set(runs.map(({ state }) => state))];

test.each(["identical", "outage", "busySubject", "fix"])("a good candidate is promoted: %s", async (name) => {
  expect(endingsOf(await simulate(name, 2))).toEqual(["promoted"]);
});

// Drift widens every interval, so about one release in fifty is still collecting evidence when the run ends.
test("traffic that drifts stops no good candidate, and most are promoted in time", async () => {
  const states = (await simulate("drift", 5)).map(({ state }) => state);
  expect(states).not.toContain("rolled_back");
  expect(states.filter((state) => state === "promoted").length).toBeGreaterThanOrEqual(4);
});

test.each([
  ["failsAll", 10],
  ["fails30", 30],
  ["fails10", 200],
])("%s is rolled back after a median of at most %i requests", async (name, most) => {
  const runs = await simulate(name, 15);
  expect(endingsOf(runs)).toEqual(["rolled_back"]);
  expect(runs.map(({ served }) => served).sort((a, b) => a - b)[7]).toBeLessThanOrEqual(most);
});

test.each([
  ["fails5From0", /^Errors/],
  ["slowTail", /^P95 latency/],
  ["smallCategory", /^Refusals in category legal/],
  ["lateHarm", /^Errors.*in the latest requests/],
])("%s is rolled back for its own fault", async (name, reason) => {
  const runs = await simulate(name, 2);
  expect(endingsOf(runs)).toEqual(["rolled_back"]);
  for (const { reasons } of runs) expect(reasons[0]).toMatch(reason);
});

test("twice the tolerance on any one guardrail is not promoted", async () => {
  expect(endingsOf(await simulate("twiceTolerance"))).toEqual(["rolled_back"]);
});

test.each(["noData", "notNumbers", "unreadable"])("the share never rises on %s", async (name) => {
  expect(await simulate(name)).toMatchObject([{ state: "canary", stage: 0, seconds: 3600 }]);
});

test("200 requests a day finish within a week, and the promotion says what is not ruled out", async () => {
  const [{ state, seconds, reasons }] = await simulate("lowTraffic");
  expect(state).toBe("promoted");
  expect(seconds).toBeLessThan(7 * 86_400);
  expect(reasons).toContainEqual(
    expect.stringMatching(/^Not ruled out: errors.* up to [\d.]+ points higher/),
  );
});

test.each(Object.keys(AT_TOLERANCE))("repeated looks seldom mislead on %s", (name) => {
  const { harm, proof } = missRates(AT_TOLERANCE[name], { runs: 30, looks: 20, requestsPerLook: 50 });
  expect(harm + proof).toBeLessThanOrEqual(0.1);
});
