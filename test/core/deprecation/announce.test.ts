import { describe, expect, it } from "vitest";
import { announce } from "../../../lib/core/deprecation/announce.ts";
import { noteSunsets } from "../../../lib/core/deprecation/changes.ts";
import { DAY_MS, iso } from "../../../lib/core/util/time.ts";
import { by, codeOf, NOW, routeWith } from "../release/scenario.ts";

const ROUTE = routeWith("1.0.0", "1.1.0", "2.0.0");
const day = (offset) => iso(NOW + offset * DAY_MS);

function deprecate(target, request, { route = ROUTE, activeCallers = [] } = {}) {
  return announce(route, target, request, by("operator", request.reason), {
    minNoticeDays: 30,
    activeCallers,
  });
}

describe("deprecating", () => {
  it("takes the stable version of the line, else of the endpoint, as the successor", () => {
    const successorOf = (target) => deprecate(target, {}).route.deprecations[target].successor;
    expect(["1.0.0", "1.1.0", "1", "2"].map(successorOf)).toEqual(["1.1.0", "2.0.0", "2.0.0", undefined]);
  });

  it.each([
    ["1.5.0", {}, "never_stable"],
    ["1", { deprecatedAt: day(50), sunsetAt: day(40) }, "invalid_sunset"],
    ["1", { sunsetAt: day(40), brownouts: [{ from: day(39), until: day(41) }] }, "invalid_brownout"],
    ["1", { successor: "1.1.0" }, "invalid_successor"],
    ["1", { successor: "3" }, "invalid_successor"],
    ["1", { sunsetAt: day(29) }, "notice_too_short"],
    ["1", { deprecatedAt: day(-60), sunsetAt: day(1) }, "notice_too_short"],
    ["1", { sunsetAt: day(40), brownouts: [{ from: day(1), until: day(40) }] }, "notice_too_short"],
    ["1", { sunsetAt: day(1), shortNotice: true }, "notice_too_short"],
    ["1", { sunsetAt: day(30) }, "acts"],
    ["2.0.0", { sunsetAt: day(40), force: true }, "last_version"],
    ["2", { sunsetAt: day(40), endEndpoint: true }, "acts"],
  ])("%s with %j: %s", (target, request, code) => {
    expect(codeOf(() => deprecate(target, request))).toBe(code);
  });

  it("audits an override of the notice, and lets that sunset be put off without another", () => {
    const { route, entries } = deprecate("1", { sunsetAt: day(1), shortNotice: true, reason: "It leaks." });
    expect(entries[0]).toMatchObject({
      summary: expect.stringContaining("30 days was overridden"),
      reason: "It leaks.",
    });
    expect(codeOf(() => deprecate("1", { sunsetAt: day(2) }, { route }))).toBe("acts");
  });

  it("refuses a sunset that cuts off active consumers, unless it is forced or they get the successor", () => {
    const activeCallers = [
      { consumer: "web" },
      { consumer: "billing", asked: "1" },
      { consumer: "old", asked: "1.0.0" },
    ];
    const attempt = (target, request) =>
      deprecate(target, { sunsetAt: day(40), ...request }, { activeCallers });
    expect(() => attempt("1")).toThrow("consumers: billing, old.");
    expect(() => attempt("1.0.0")).toThrow("consumers: old.");
    expect(attempt("1", { force: true }).entries[0].summary).toContain(
      "forced on active consumers: billing, old",
    );
    expect(codeOf(() => attempt("1", { atSunset: "successor" }))).toBe("acts");
  });

  it("notes a sunset once, when it has passed", () => {
    const { route } = deprecate("1", { sunsetAt: day(40) });
    expect(noteSunsets(route, NOW + 39 * DAY_MS)).toBeUndefined();
    const noted = noteSunsets(route, NOW + 40 * DAY_MS);
    expect(noted.entries.map(({ action }) => action)).toEqual(["deprecation.sunset"]);
    expect(noteSunsets(noted.route, NOW + 41 * DAY_MS)).toBeUndefined();
  });
});
