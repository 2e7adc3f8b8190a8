import { expect, it } from "vitest";
import { sumUp } from "../../../lib/core/comparison/sample.ts";
import { pairedChange } from "../../../lib/core/evals/interval.ts";
import { scoreSuite } from "../../../lib/core/evals/verdict.ts";
import { seeded } from "../../support/seeded.ts";

/** `1` passed, `0` failed, `e` met an error. */
const armOf = (mark) =>
  mark && {
    runs: 1,
    passed: Number(mark === "1"),
    errors: Number(mark === "e"),
    faults: [],
    output: "",
    measures: {},
  };

function judged(groups, settings = {}) {
  const results = Object.entries(groups).flatMap(([category, [stable, candidate]]) =>
    [...candidate].map((mark, index) => ({
      id: `${category}${index}`,
      category,
      input: "",
      candidate: armOf(mark),
      stable: armOf(stable?.[index]),
    })),
  );
  return scoreSuite({ cases: results.map(({ id }) => id), ...settings }, results);
}

const marks = (passed, failed = 0) => "1".repeat(passed) + "0".repeat(failed);

it("gives Agresti and Min's interval", () => {
  // 10 of 100 pairs got worse and 2 better: (2.5 - 10.5) / 102 ± 1.96 √(13 - 64 / 102) / 102.
  const differences = [...Array(10).fill(-1), 1, 1, ...Array(88).fill(0)];
  const pairs = differences.map((each) => ({
    stable: { passed: +(each < 0) },
    candidate: { passed: +(each > 0) },
  }));
  expect(pairedChange(sumUp(pairs).passed, 0.025)).toEqual({
    value: -0.08,
    low: expect.closeTo(-0.146, 3),
    high: expect.closeTo(-0.0108, 3),
    pairs: 100,
  });
});

it("holds a candidate to the floor, which is 80% unless it is set, with or without stable", () => {
  expect(judged({ a: [undefined, marks(8, 2)] }).verdict).toBe("passed");
  expect(judged({ a: [marks(8, 2), marks(7, 3)] }).overall.faults).toEqual(["below_floor"]);
  expect(judged({ a: [undefined, marks(7, 3)] }, { floor: "70%" }).verdict).toBe("passed");
});

it("lets a candidate that is no worse past a floor that stable misses too", () => {
  const fix = judged({ a: [marks(5, 5), marks(7, 3)] });
  expect(fix.verdict).toBe("passed");
  expect(fix.reasons[0]).toContain("below the floor of 80%, which stable misses too");
  expect(judged({ a: [marks(7, 3), marks(6, 4)] }).overall.faults).toEqual(["below_floor"]);
  expect(judged({ a: [marks(0, 10), marks(0, 10)] }).overall.faults).toEqual(["below_floor"]);
});

it("fails a candidate above the floor that is shown worse, unless the tolerance allows it", () => {
  const groups = { a: [marks(200), marks(180, 20)] };
  expect(judged(groups).overall.faults).toEqual(["worse_than_stable"]);
  expect(judged(groups, { tolerance: "10%" }).verdict).toBe("passed");
});

it("fails a drop in one category that a gain in another hides, and lists regressions first", () => {
  const report = judged({ a: [marks(80, 20), marks(95, 5)], b: [marks(20), marks(5, 15)] });
  expect(report.overall).toMatchObject({ faults: [], change: { value: 0 } });
  expect(report.verdict).toBe("failed");
  expect(report.reasons[1]).toContain('5 of 20 "b" cases');
  expect(report.failing[0]).toMatchObject({ category: "b", isRegression: true });
});

it("holds a category to a floor of its own", () => {
  const report = judged(
    { a: [undefined, marks(50)], safety: [undefined, marks(4, 1)] },
    { categories: { safety: { floor: 1 } } },
  );
  expect(report.categories.map(({ faults }) => faults)).toEqual([[], ["below_floor"]]);
});

it("counts the candidate's errors against it, and does not let stable's hide a drop", () => {
  expect(judged({ a: [marks(10), "e".repeat(10)] }).overall.candidate).toMatchObject({ rate: 0, errors: 10 });
  const report = judged({ a: [`${"e".repeat(90)}${marks(10)}`, marks(90, 10)] });
  expect(report.overall).toMatchObject({ change: { pairs: 10 }, faults: ["worse_than_stable"] });
});

it("gives no verdict while cases are missing", () => {
  expect(scoreSuite({ cases: [{ id: "a" }] }, []).verdict).toBe("running");
});

it("calls an equal candidate worse in at most 5% of runs, and finds a drop from 90% to 75% over 300 cases in 95%", () => {
  const random = seeded(7);
  const shareFailed = (categories, size, stableRate, candidateRate) => {
    const draw = (rate) => Array.from({ length: size }, () => Number(random() < rate)).join("");
    const once = () =>
      Array.from({ length: categories }, (_, index) => [
        `c${index}`,
        [draw(stableRate), draw(candidateRate)],
      ]);
    const runs = Array.from({ length: 400 }, () => judged(Object.fromEntries(once()), { floor: 0 }).verdict);
    return runs.filter((verdict) => verdict === "failed").length / runs.length;
  };
  expect(shareFailed(1, 10, 0.5, 0.5)).toBeLessThanOrEqual(0.05);
  expect(shareFailed(10, 8, 0.7, 0.7)).toBeLessThanOrEqual(0.05);
  expect(shareFailed(5, 40, 0.85, 0.85)).toBeLessThanOrEqual(0.05);
  expect(shareFailed(3, 100, 0.9, 0.75)).toBeGreaterThanOrEqual(0.95);
});
