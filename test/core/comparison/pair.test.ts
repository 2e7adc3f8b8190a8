import { expect, test } from "vitest";
import { emptyTally, fold } from "../../../lib/core/analysis/tally.ts";
import { measurerFor } from "../../../lib/core/behavior/measure.ts";
import { measureRows } from "../../../lib/core/changelog/pairing.ts";
import { diffRecordings } from "../../../lib/core/changelog/recording-diff.ts";
import { budgetWithin, memoryCounter } from "../../../lib/core/comparison/budget.ts";
import { runPair } from "../../../lib/core/comparison/pair.ts";
import { sumUp } from "../../../lib/core/comparison/sample.ts";
import { PRESETS } from "../../../lib/core/release/presets.ts";

const measure = await measurerFor({});
const said = (text) => ({ text, toolCalls: [], costUsd: 1 });
const failed = (kind) => ({ text: "", toolCalls: [], failure: { kind, message: "" } });

function paired(stable, candidate, budget = budgetWithin({}, memoryCounter())) {
  return runPair({
    context: { requestId: "r", stage: 0, sampleRate: 1 },
    stable: { outcome: stable, measures: measure(stable) },
    budget,
    ask: async () => ({ outcome: candidate, measure }),
  });
}

test("calls that are under way together keep to the budget", async () => {
  for (const limits of [{ calls: 3 }, { costUsd: 3 }]) {
    const budget = budgetWithin(limits, memoryCounter(), 1);
    const runs = await Promise.all(Array.from({ length: 10 }, () => paired(said("a"), said("b"), budget)));
    expect(runs.filter((run) => run !== "over_budget")).toHaveLength(3);
  }
});

test("an input that stable answers and the candidate turns down counts against the candidate", async () => {
  expect((await paired(said("a"), failed("caller"))).observation.candidate).toMatchObject({
    "error.rejected": 1,
  });
  expect(await paired(failed("server"), failed("caller"))).toBe("not_comparable");
});

test("when only refusals fall, a diff and a release both find the answers as long as before", async () => {
  const answers = (refusals) =>
    Array.from({ length: 1000 }, (_, n) =>
      n % 100 < refusals ? "I can't help with that." : "word ".repeat(100),
    );
  const [before, after] = [answers(40), answers(2)];
  const rows = (all) =>
    measureRows(
      all.map((output, n) => ({ input: `${n}`, output })),
      measure,
    );
  const runs = await Promise.all(before.map((text, n) => paired(said(text), said(after[n]))));
  const observations = runs.map(({ observation }) => observation);

  expect(diffRecordings(await rows(before), await rows(after)).bump).toBe("patch");
  for (const { outputChars } of [
    sumUp(observations),
    fold(emptyTally(), observations, PRESETS.standard).overall,
  ])
    expect([outputChars.stable, outputChars.candidate].map(({ sum, weight }) => sum / weight)).toEqual([
      500, 500,
    ]);
});
