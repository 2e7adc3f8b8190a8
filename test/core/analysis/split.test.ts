import { expect, test } from "vitest";
import { mismatchedShare } from "../../../lib/core/analysis/split.ts";
import { countStage, emptyStage } from "../../../lib/core/analysis/stage-counts.ts";
import { seeded } from "../../support/seeded.ts";

/** Whether the check fires at any of ten looks. `subjectOf` draws a number, and `isKept` is the evidence store. */
function fires(
  seed,
  percent,
  subjectOf,
  { rates = { stable: 1, candidate: 1 }, isKept = (_arm, _random) => true } = {},
) {
  const random = seeded(seed);
  const arms = new Map();
  const request = () => {
    const subject = `subject-${subjectOf(random)}`;
    if (!arms.has(subject)) arms.set(subject, 100 * random() < percent ? "candidate" : "stable");
    const arm = arms.get(subject);
    const sampleRate = rates[arm];
    return random() < sampleRate && isKept(arm, random)
      ? [{ kind: "response", stage: 0, subject, arm, sampleRate, measures: {} }]
      : [];
  };
  let counts = emptyStage(0);
  for (let look = 0; look < 10; look++) {
    counts = countStage(counts, Array.from({ length: 1000 }, request).flat(), []);
    if (mismatchedShare(counts, percent) !== undefined) return true;
  }
  return false;
}

const among = (subjects) => (random) => Math.floor(subjects * random());

test.each([
  ["a handful of subjects", 20, among(5)],
  ["a few hundred subjects", 50, among(300)],
  ["five subjects that make 5% each", 5, (random) => among(random() < 0.25 ? 5 : 1e9)(random)],
  ["subjects of every size", 20, (random) => Math.floor(1e4 ** random())],
  ["arms that are sampled at different rates", 50, among(1e9), { rates: { stable: 0.05, candidate: 1 } }],
])("%s do not pass for a wrong split", (_, percent, subjectOf, options) => {
  expect([1, 2, 3, 4, 5, 6].filter((seed) => fires(seed, percent, subjectOf, options))).toEqual([]);
});

test("losing a fifth of the candidate's evidence is noticed", () => {
  expect(fires(1, 50, among(1e9), { isKept: (arm, random) => arm === "stable" || random() > 0.2 })).toBe(
    true,
  );
});
