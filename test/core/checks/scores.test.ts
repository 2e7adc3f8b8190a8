import { expect, test } from "vitest";
import { resolvePolicy } from "../../../lib/core/release/resolve-policy.ts";
import { percentOf, scores, tallyOf, traffic } from "../../support/observations.ts";
import { analysed } from "./analysis.ts";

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
    const { verdicts } = analysed([], {
      policy,
      progress: {
        tally: tallyOf(
          policy,
          traffic(100),
          [...candidate.slice(0, place), ...outlier],
          [...candidate.slice(place), ...given("stable", 80)],
        ),
      },
    });
    return verdicts.find(({ metric }) => metric === "feedback.score").verdict;
  }

  expect([verdict(40), verdict(80)]).toEqual(["harm", "within"]);
});
