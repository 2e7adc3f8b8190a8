import { expect, test } from "vitest";
import { guardrailRows, summaryOf } from "../../../lib/core/analysis/guardrail-table.ts";

const verdict = (metric, fields) => ({
  id: metric,
  metric,
  kind: "relative",
  worse: "higher",
  verdict: "unknown",
  stable: { count: 40, value: 0 },
  candidate: { count: 40, value: 0 },
  tolerance: 0.05,
  ...fields,
});

test("the worst guardrail comes first, and each has the one bound that its verdict rests on", () => {
  const rows = guardrailRows([
    verdict("costUsd", { waived: true, stable: { count: 0 }, candidate: { count: 0 } }),
    verdict("emptyRate", { verdict: "within", estimate: 0, low: -0.01, high: 0.01 }),
    verdict("errorRate", { estimate: 0, low: -0.3, high: 0.375 }),
    verdict("grade.polite", { worse: "lower", verdict: "harm", estimate: -0.4, low: -0.6, high: -0.2 }),
    verdict("answerChangeRate", { estimate: 0.6, low: 0.4, high: 0.8 }),
    verdict("outputTokens", {
      kind: "envelope",
      verdict: "within",
      tolerance: 400,
      estimate: 90,
      low: 80,
      high: 99,
    }),
  ]);

  expect(rows.map(({ label, bound, limit, verdict }) => [label, bound, limit, verdict])).toEqual([
    ["grade.polite", "at most -0.2", "-0.05", "Significantly worse"],
    ["Changed answers", "at least +40 pts", "+5 pts", "Changed"],
    ["Errors", "at most +37.5 pts", "+5 pts", "Not enough data (n=40)"],
    ["Mean output tokens", "at most 99 tokens", "max 400 tokens", "Within limit"],
    ["Empty answers", "at most +1 pt", "+5 pts", "Within limit"],
    ["Cost per answer", undefined, "+$0.05", "Not checked"],
  ]);
  expect(summaryOf(rows)).toBe("Significantly worse in grade.polite.");
});

test("it shows no bound that a rate cannot reach, and no limit that is not known yet", () => {
  const rows = guardrailRows([
    verdict("errorRate", { estimate: 0.5, low: -0.4, high: 1.3 }),
    verdict("costUsd", { tolerance: 0, stable: { count: 1, value: 0.01 }, candidate: { count: 0 } }),
  ]);
  expect(rows).toMatchObject([{ bound: "at most +100 pts" }, { limit: undefined }]);
});
