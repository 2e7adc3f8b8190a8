import { expect, test } from "vitest";
import { pairs } from "../../support/observations.ts";
import { analysed, HALF, PLENTY, SHADOW } from "./analysis.ts";

const NOTHING = { calls: 0, repeats: 0, judgeCalls: 0, costUsd: 0 };
const spent = (observations, shadow, spend, progress = {}) =>
  analysed(observations, {
    policy: { stages: [SHADOW, HALF], shadow },
    evidence: { spend: { ...NOTHING, ...spend } },
    progress,
  });

test("a limit that keeps the evidence from coming needs a person, who is told what to raise", () => {
  expect(spent(pairs(50), { maxCalls: 50 }, { calls: 50 })).toMatchObject({
    waitingFor: "budget",
    text: expect.stringMatching(
      /^The release has reached shadow.maxCalls.*haldane raise rel_1 --max-calls 100\n/,
    ),
    route: { trial: { shadowRate: 0 } },
    entries: [{ action: "release.limit_reached" }],
  });
});

test("a limit that no check needs holds nothing up", () => {
  expect(spent(pairs(PLENTY), { maxCalls: PLENTY }, { calls: PLENTY }).outcome).toBe("advanced");
  expect(spent(pairs(50), { maxJudgeCalls: 5 }, { judgeCalls: 5 }).waitingFor).toBe("requests");
});

test("what direct clients report counts against the limits", () => {
  expect(spent(pairs(50), { maxCostUsd: 2 }, {}, { pairCostUsd: 2 }).waitingFor).toBe("budget");
});
