import { expect, test } from "vitest";
import { stallNoticeOf } from "../../../lib/core/analysis/stall-notice.ts";
import { resolvePolicy } from "../../../lib/core/release/resolve-policy.ts";
import { slowCallMsOf, withStalls } from "../../../lib/core/release/stalls.ts";
import { analysed } from "./analysis.ts";

let subjects = 0;
const arm = (name, calls, stalled, subject?, isConfirmed = true) => [
  ...Array(calls).fill({ kind: "response", arm: name, measures: {} }),
  ...Array.from({ length: stalled }, () =>
    stallNoticeOf({ subject: subject ?? `s${subjects++}` }, name, isConfirmed),
  ),
];
function reasonsAfter(...intervals) {
  const progress = { stalls: intervals.reduce(withStalls, undefined) };
  const { outcome, text } = analysed([], { progress, release: { slowCallMs: 1000 } });
  return outcome === "rolled_back" ? text : "";
}
const HEALTHY = [...arm("stable", 5000, 0), ...arm("candidate", 5000, 0)];

test("a hang is harm at once, whatever went before, even while no call has ended", () => {
  expect(reasonsAfter(HEALTHY, [...arm("stable", 200, 0), ...arm("candidate", 0, 30)])).toContain("hangs");
});

test("where stable was not asked, it takes many subjects to show a hang, as one may just send long requests", () => {
  const interval = (subject?) => [...arm("stable", 200, 0), ...arm("candidate", 0, 30, subject, false)];
  expect([reasonsAfter(HEALTHY, interval()), reasonsAfter(HEALTHY, interval("batch"))]).toEqual([
    expect.stringContaining("hangs"),
    "",
  ]);
});

test("a provider that stalls both arms is not the candidate's fault", () => {
  expect(reasonsAfter(HEALTHY, [...arm("stable", 100, 400), ...arm("candidate", 100, 400)])).toBe("");
});

test("a few stalls in a hundred are harm once there are enough, but not if one subject has them all", () => {
  const interval = (subject?) => [...arm("stable", 8000, 0), ...arm("candidate", 8000, 300, subject)];
  expect([reasonsAfter(interval()), reasonsAfter(interval("tenant"))]).toEqual([
    expect.stringContaining("more often"),
    "",
  ]);
});

test("a candidate that is meant to be slower is not held to stable's time", () => {
  const slower = resolvePolicy({ intendedShifts: [{ metric: "latencyP50Ms", reason: "It reasons." }] });
  expect([resolvePolicy(), slower].map((policy) => slowCallMsOf(policy, undefined, 3000))).toEqual([
    3000,
    undefined,
  ]);
});

test("until calls are timed nothing counts as a stall, so the check is skipped", () => {
  expect(analysed([]).answers.stalls).toBe("skipped untimed");
  expect(analysed([], { release: { slowCallMs: 1000 } }).answers.stalls).toBe("pass");
});
