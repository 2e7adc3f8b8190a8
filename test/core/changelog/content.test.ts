import { expect, test } from "vitest";
import { measurerFor } from "../../../lib/core/behavior/measure.ts";
import { behaviorBaselineOf } from "../../../lib/core/changelog/behavior-baseline.ts";
import { requiredBump } from "../../../lib/core/changelog/bump.ts";
import { startWatch, watchDrift } from "../../../lib/core/changelog/drift.ts";
import { measureRows } from "../../../lib/core/changelog/pairing.ts";
import { answerChangeBetween, answerChangeLines } from "../../../lib/core/changelog/recorded-decisions.ts";
import { releaseEntryOf } from "../../../lib/core/changelog/release-entry.ts";
import { changelogMarkdown } from "../../../lib/core/changelog/render.ts";
import { startScoreWatches } from "../../../lib/core/changelog/score-drift.ts";
import { resolvePolicy } from "../../../lib/core/release/resolve-policy.ts";
import { pairs, percentOf, scores, tallyOf } from "../../support/observations.ts";
import { releaseOf } from "../release/scenario.ts";

const policy = resolvePolicy({ guardrails: [{ metric: "grade.kind" }] });
const bundle = (version, fields = {}) => ({
  endpoint: "e",
  version,
  model: { provider: "p", id: "m" },
  ...fields,
});
const entryOf = (tally, more = {}) =>
  releaseEntryOf({
    release: releaseOf(policy, { state: "promoted" }),
    before: bundle("1.0.2"),
    after: bundle("1.0.3"),
    tally,
    ...more,
  });

test("patches that each keep to the contract are reported once together they leave it", () => {
  const lengths = (before, after) =>
    tallyOf(
      policy,
      pairs(
        600,
        (n) => ({ outputChars: after + (n % 50) }),
        (n) => ({ outputChars: before + (n % 50) }),
      ),
    );
  const first = { version: "1.0.0", behavior: behaviorBaselineOf(lengths(400, 500), {}, "stable") };
  const entry = entryOf(lengths(625, 780), { first });

  expect(entry).toMatchObject({ breaking: [], creep: { since: "1.0.0", moved: [{ name: "outputChars" }] } });
  expect(changelogMarkdown("e", [entry])).toMatch(
    /Since 1.0.0, the first release of this line\n\n- Mean length went from 42\d characters to 80\d/,
  );
  expect(entryOf(lengths(400, 440), { first }).creep).toBeUndefined();
});

test("fewer refusals are reported, and are not breaking", () => {
  const entry = entryOf(tallyOf(policy, pairs(1000, percentOf(2, "refusal"), percentOf(25, "refusal"))));
  expect(entry).toMatchObject({
    bump: "patch",
    breaking: [],
    parts: { refusals: { moved: [{ name: "refusalRate" }] } },
  });
});

test.each([
  ["is added", [], [{ length: { maxChars: 100 } }], "major"],
  ["is tightened", [{ length: { maxChars: 100 } }], [{ length: { maxChars: 50 } }], "major"],
  ["is loosened", [{ length: { maxChars: 100 } }], [{ length: { maxChars: 500 } }], "patch"],
  ["is removed", [{ contains: "x" }], [], "patch"],
])("a precondition that %s", (_, before, after, bump) => {
  expect(
    requiredBump(bundle("1.0.0", { preconditions: before }), bundle("1.0.1", { preconditions: after })).bump,
  ).toBe(bump);
});

test.each(["grade.kind", "feedback.score"])(
  "a fall in %s after promotion is drift, once, and neither a rise nor silence is",
  (name) => {
    const good = percentOf(80, name);
    const { overall } = tallyOf(policy, [...scores(300, "stable", good), ...scores(300, "candidate", good)]);
    const watch = { ...startWatch(), scores: startScoreWatches(overall) };
    const after = (start, measures) => watchDrift(start, scores(100, "stable", measures));

    const fallen = after(watch, percentOf(30, name));
    expect(fallen).toMatchObject({
      drifts: [{ name, baseline: 0.8, candidate: 0.3 }],
      watch: { drifted: [name] },
    });
    expect(after(fallen.watch, percentOf(30, name))).toMatchObject({
      drifts: [],
      watch: { drifted: [name] },
    });
    for (const measures of [good, percentOf(100, name), {}])
      expect(after(watch, measures).drifts).toEqual([]);
  },
);

test("two recordings are compared by their decisions, beyond the baseline's own noise", async () => {
  const rows = (answerOf, runs = 1) =>
    Array.from({ length: 200 * runs }, (_, n) => ({
      input: `q${n % 200}`,
      output: JSON.stringify({ queue: answerOf(n) }),
    }));
  const between = async (...sides) =>
    answerChangeBetween(
      ...(await Promise.all(sides.map(async (side) => measureRows(side, await measurerFor({}))))),
    );
  const change = await between(
    rows((n) => `q${n % 3}`),
    rows(() => "q0"),
  );

  expect(answerChangeLines(change)).toContain("Changed: queue differs in 66.5% of pairs.");
  const noisy = (shift) => rows((n) => (n >= 200 && (n + shift) % 5 === 0 ? "b" : "a"), 2);
  expect((await between(noisy(0), noisy(1))).status).toBe("unchanged");
});
