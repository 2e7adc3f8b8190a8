import { expect, test } from "vitest";
import { percentOf, scores, traffic } from "../../support/observations.ts";
import { analysed, HALF, PLENTY } from "./analysis.ts";

function experiment(percent, count, stages = [HALF]) {
  const sold = (arm, rate) => scores(count, arm, percentOf(rate, "client.sold"));
  const policy = { stages, goal: { metric: "client.sold", minLift: 0.1 } };
  return analysed([...traffic(PLENTY), ...sold("stable", 30), ...sold("candidate", percent)], { policy });
}

test.each([
  [50, 2000, "promoted"],
  [10, 2000, "rolled_back"],
  [30, 2000, "inconclusive"],
  [35, 100, "held"],
])("a goal of 30%% against %i%%, on %i scores, leaves the release %s", (percent, count, outcome) => {
  expect(experiment(percent, count).outcome).toBe(outcome);
});

test("it is waited for only in the last stage", () => {
  expect(experiment(35, 100, [HALF, HALF]).outcome).toBe("advanced");
});
