import { expect, test } from "vitest";
import { anchorFor } from "../../../lib/core/routing/versions.ts";
import { approved, compared, losing } from "./compared.ts";

const anchor = { version: "0.9.0", digest: "first" };
const against = (verdictOf, more = {}) =>
  compared({
    anchor,
    verdict: losing(10, 10),
    comparison: (n) => ({ anchor: verdictOf(n) }),
    ...more,
  });
const judged = (verdict) => (n) => ({ differs: true, changed: false, verdict: verdict(n) });

test("a candidate that is no worse than stable waits for a person if it is worse than the earlier version", () => {
  const held = against(judged(losing(20, 5)));
  expect(held).toMatchObject({
    waitingFor: "review",
    text: expect.stringContaining("15 points worse than 0.9.0"),
  });
  expect(against(judged(losing(20, 5)), approved(held)).outcome).toBe("advanced");
  expect(against(judged(losing(10, 10))).outcome).toBe("advanced");
});

test("it waits for a sample, and is skipped where that version's model no longer answers", () => {
  expect(against((n) => (n < 20 ? judged(losing(40, 40))(n) : undefined)).waitingFor).toBe("proof");
  const { outcome, quality } = against(() => "failed");
  expect([outcome, quality.anchor.status]).toEqual(["advanced", "undecided"]);
});

test("the earlier version is the line's first or the last that a person accepted, after two releases", () => {
  const anchorAfter = (...released) =>
    anchorFor(
      { released: released.map((more, n) => ({ version: `1.0.${n}`, ...more })) },
      `1.0.${released.length - 1}`,
    )?.version;
  expect(anchorAfter({}, {})).toBeUndefined();
  expect(anchorAfter({}, {}, {})).toBe("1.0.0");
  expect(anchorAfter({}, { isAccepted: true }, {})).toBeUndefined();
  expect(anchorAfter({}, { isAccepted: true }, {}, {})).toBe("1.0.1");
  expect(anchorAfter({}, { isAccepted: true, rolledBack: true }, {}, {})).toBe("1.0.0");
});
