import { expect, test } from "vitest";
import { emptyQualityTally, foldQuality } from "../../../lib/core/quality/quality-tally.ts";
import { noLabels } from "../../../lib/core/quality/review.ts";
import { pairs } from "../../support/observations.ts";
import { analysed, HALF, PLENTY, SHADOW } from "./analysis.ts";

const NAMED = { model: { provider: "p", id: "judge" }, source: "policy", role: "decides" };
const DEFAULT = { ...NAMED, source: "default", role: "holds" };

/** `verdicts` and `swaps` take turns over the pairs, all of which differ. */
function compared({
  count = 1000,
  changed = false,
  verdicts = [],
  swaps = ["answer"],
  spend = undefined,
  ...release
}) {
  const comparisons = Array.from({ length: count }, (_, n) => ({
    differs: true,
    isJudgeable: true,
    repeated: true,
    fields: [{ id: "a", name: "queue", changed }],
    judgment:
      verdicts.length > 0
        ? { verdict: verdicts[n % verdicts.length], swapped: swaps[n % swaps.length], caughtPlant: true }
        : undefined,
  }));
  return analysed(pairs(PLENTY), {
    policy: { stages: [SHADOW, HALF], guardrails: [], keepTextDays: 1 },
    release,
    progress: { quality: foldQuality(emptyQualityTally(), comparisons, []) },
    evidence: { spend },
  });
}

test("a named judge rejects, and stable's own model only asks a person", () => {
  expect(compared({ judge: NAMED, verdicts: ["stable"] }).outcome).toBe("rejected");
  expect(compared({ judge: DEFAULT, verdicts: ["stable"] }).waitingFor).toBe("review");
});

test("changed decisions are cleared only by a judge that keeps its verdicts when the order is swapped", () => {
  const judged = (swaps) => compared({ judge: NAMED, changed: true, verdicts: ["tie"], swaps });
  expect(judged(["answer"]).outcome).toBe("advanced");
  expect(judged(["answer", "neither", "neither"]).waitingFor).toBe("review");
});

test("a spent budget ends the default judge's test only where twice the tolerance is ruled out", () => {
  const spend = { calls: 200, repeats: 0, judgeCalls: 2000, costUsd: 0 };
  const after = (count) => compared({ judge: DEFAULT, verdicts: ["stable", "candidate"], count, spend });
  expect([after(400).outcome, after(100).waitingFor]).toEqual(["advanced", "budget"]);
});

test("reviewers reject a change, or clear it", () => {
  const reviewed = (decisions) => compared({ changed: true, labels: { ...noLabels(), decisions } }).outcome;
  expect(reviewed({ stable: 40, candidate: 0, tie: 0 })).toBe("rejected");
  expect(reviewed({ stable: 0, candidate: 40, tie: 0 })).toBe("advanced");
  expect(reviewed({ stable: 1, candidate: 1, tie: 0 })).toBe("held");
});

test("with the comparison off it is skipped, and the release says so", () => {
  expect(analysed(pairs(PLENTY), { policy: { stages: [SHADOW] } }).text).toContain(
    "What the answers say was not compared.",
  );
});
