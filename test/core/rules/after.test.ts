import { expect, it } from "vitest";
import { emptyRoute } from "../../../lib/core/routing/changes.ts";
import { unmetAfter } from "../../../lib/core/rules/after.ts";
import { HOUR_MS, iso } from "../../../lib/core/util/time.ts";

const BUNDLE = { version: "2.0.0", digest: "sha256:2" };
const promoted = (hour, version) => ({
  at: iso(hour * HOUR_MS),
  kind: "release",
  outcome: "promoted",
  version,
});
const wentBack = (hour, baseline, version) => ({
  at: iso(hour * HOUR_MS),
  kind: "rollback",
  baseline,
  version,
});

/** At hour 100, with 10 hours asked for. */
function unmet(history, released = BUNDLE) {
  const route = { ...emptyRoute("e", "staging"), released: [released] };
  return unmetAfter({ route, history, seconds: 36_000 }, BUNDLE, 100 * HOUR_MS);
}

it.each([
  ["it is still stable", [promoted(90, "2.0.0")]],
  ["it was replaced after its time", [promoted(0, "2.0.0"), promoted(10, "2.0.1")]],
  ["another line opened", [promoted(0, "2.0.0"), promoted(1, "3.0.0")]],
  ["a later release failed", [promoted(0, "2.0.0"), { ...promoted(1, "2.0.1"), outcome: "rolled_back" }]],
  ["two spans add up", [promoted(0, "2.0.0"), promoted(5, "2.0.1"), wentBack(95, "2.0.1", "2.0.0")]],
])("is met where %s", (_, history) => {
  expect(unmet(history)).toBeUndefined();
});

it.each([
  ["it is new", [promoted(97, "2.0.0")]],
  ["it was replaced early", [promoted(0, "2.0.0"), promoted(3, "2.0.1")]],
  [
    "it was rolled back and restored",
    [promoted(0, "2.0.0"), wentBack(1, "2.0.0", "1.0.0"), wentBack(98, "1.0.0", "2.0.0")],
  ],
])("is 7 hours short where %s", (_, history) => {
  expect(unmet(history)).toContain("7 hours short");
});

it("goes by the digest, and does not count a version that stays rolled back", () => {
  const history = [promoted(0, "2.0.0")];
  expect(unmet(history, { ...BUNDLE, digest: "sha256:other" })).toContain("stable in staging first");
  expect(unmet(history, { ...BUNDLE, rolledBack: true })).toContain("was rolled back there");
});
