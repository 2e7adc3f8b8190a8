import { expect, test } from "vitest";
import { pairs } from "../../support/observations.ts";
import { PLENTY } from "./analysis.ts";
import { approved, compared, losing } from "./compared.ts";

const costing = (costUsd, more = {}) => pairs(PLENTY, { costUsd, ...more }, { costUsd: 0.01 });
const DEARER = { verdict: losing(10, 10), observations: costing(0.02, { bold: 1 }) };

test("all are listed at once, and one approval records them as intended shifts", () => {
  const held = compared(DEARER);
  expect(held.waitingFor).toBe("approval");
  expect(held.reasons.filter((reason) => reason.startsWith("Trade-off"))).toHaveLength(2);

  const { outcome, policy } = compared({ ...DEARER, ...approved(held) });
  expect(outcome).toBe("advanced");
  expect(policy.intendedShifts).toMatchObject([
    { metric: "costUsd", reason: "Meant." },
    { metric: "boldRate", reason: "Meant." },
  ]);
});

test.each([
  ["a larger one", costing(0.04, { bold: 1 })],
  ["a new one", costing(0.02, { bold: 1, table: 1 })],
])("%s asks again", (_, observations) => {
  expect(compared({ ...DEARER, ...approved(compared(DEARER)), observations }).waitingFor).toBe("approval");
});

test("nobody is asked before the quality is known, and worse quality is the first thing asked", () => {
  expect(compared({ ...DEARER, verdict: losing(40, 40), count: 100 }).answers.trade_offs).toBe(
    "pending trade_off",
  );
  expect(compared({ ...DEARER, verdict: losing(4) })).toMatchObject({
    waitingFor: "review",
    text: expect.stringContaining("Trade-off: cost"),
  });
});

test.each([
  ["a published term", { contract: { boldRate: 0.05 } }],
  ["an absolute limit", { policy: { guardrails: [{ metric: "costUsd", max: 0.015 }] } }],
  [
    "the limit of an intended shift",
    { policy: { intendedShifts: [{ metric: "costUsd", reason: "r", upTo: "10%" }] } },
  ],
  ["errors", { observations: pairs(PLENTY, (n) => ({ error: Number(n % 5 === 0) })) }],
])("%s is no trade-off, and ends the release", (_, more) => {
  expect(compared({ ...DEARER, ...more }).outcome).toBe("rejected");
});

test("a published term is not offered for approval while shadow takes its sample", () => {
  const { text } = compared({ contract: { boldRate: 0.05 }, observations: pairs(50, { bold: 1 }) });
  expect(text).toContain("needs a major version");
  expect(text).not.toContain("Trade-off");
});
