import { expect, test } from "vitest";
import { skipSmallStages } from "../../../lib/core/release/fit-policy.ts";
import { forecastOf } from "../../../lib/core/release/forecast.ts";
import { resolvePolicy } from "../../../lib/core/release/resolve-policy.ts";

const standard = resolvePolicy("standard");
const NO_SHADOW = { ...standard, stages: standard.stages.slice(1) };

test("the forecast gives time and cost, and names a policy that can finish where this one cannot", () => {
  const forecast = (requestsPerDay, costUsd = 0.005) =>
    forecastOf(standard, { requestsPerDay, values: new Map([["costUsd", costUsd]]) }, true);

  expect(forecast(10_000)).toMatchObject({
    canFinish: true,
    sentences: [
      expect.stringMatching(/about 1\d hours, and about 1,\d00 shadow calls for about \$1\d/),
      "Its limits cover that.",
    ],
  });
  expect(forecast(150)).toMatchObject({ canFinish: false, betterPolicy: "low-traffic" });
  expect(forecast(10_000, 0.1).sentences[1]).toContain("shadow.maxCostUsd is 60");
  expect(forecast(0).sentences[0]).toContain("no calls lately");
  expect(forecastOf(standard, { requestsPerDay: 150, isNew: true, values: new Map() }, true)).toEqual({
    requestsPerDay: 150,
    sentences: [expect.stringContaining("too soon")],
  });
});

test("with no shadow, the ladder begins at a share that holds some of the few subjects", () => {
  const shares = (policy, subjects?) =>
    skipSmallStages(policy, subjects).stages.map(({ percent }) => percent);

  expect(shares(NO_SHADOW, 20)).toEqual([20, 50, 95]);
  expect(shares(NO_SHADOW, 2)).toEqual([50, 95]);
  expect(shares(NO_SHADOW)).toEqual([1, 5, 20, 50, 95]);
  expect(shares(standard, 20)).toHaveLength(6);
});
