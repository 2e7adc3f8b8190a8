import { describe, expect, it } from "vitest";
import { rollBack } from "../../../lib/core/release/rollback.ts";
import { stableOf, withPromoted } from "../../../lib/core/routing/changes.ts";
import { by, codeOf, NOW, ref, routeWith, started } from "./scenario.ts";

const back = (route, target = {}) => rollBack({ route }, target, by("operator")).route;
const stable = (route, line?) => stableOf(route, line).version;

describe("rolling an endpoint back", () => {
  it("goes back one version at a time, and stops at the first", () => {
    const once = back(routeWith("1.0.0", "1.1.0", "1.2.0"));
    expect([stable(once), stable(back(once))]).toEqual(["1.1.0", "1.0.0"]);
    expect(codeOf(() => back(back(once)))).toBe("no_earlier_version");
  });

  it("passes over a version that was itself rolled back", () => {
    const route = withPromoted(back(routeWith("1.0.0", "1.1.0")), ref("1.2.0"), NOW);
    expect(stable(back(route))).toBe("1.0.0");
  });

  it("goes to any version that has been stable, and to no other", () => {
    const route = routeWith("1.0.0", "1.1.0", "2.0.0");
    expect(stable(back(route, { to: "1.0.0" }))).toBe("1.0.0");
    expect(codeOf(() => back(route, { to: "1.0.5" }))).toBe("never_stable");
    expect(codeOf(() => back(route, { to: "2.0.0" }))).toBe("already_stable");
  });

  it("leaves a new major line to the callers who ask for it", () => {
    const route = back(routeWith("1.0.0", "2.0.0"));
    expect([stable(route), stable(route, "2")]).toEqual(["1.0.0", "2.0.0"]);
  });

  it("can move an older line alone", () => {
    const route = back(routeWith("1.0.0", "2.0.0", "1.0.1"), { line: "1" });
    expect([stable(route), stable(route, "1")]).toEqual(["2.0.0", "1.0.0"]);
  });

  it("stops the running release and leaves stable alone, unless it is given a version", () => {
    const running = started(routeWith("1.0.0", "1.1.0"), "1.2.0");
    const ends = [{}, { to: "1.0.0" }].map((target) => rollBack(running, target, by("operator")));
    expect(ends.map(({ route, release }) => [stable(route), release.state])).toEqual([
      ["1.1.0", "rejected"],
      ["1.0.0", "rejected"],
    ]);
  });

  it("withdraws the deprecation of the version that it goes to, and audits that", () => {
    const route = {
      ...routeWith("1.0.0", "2.0.0"),
      deprecations: { 1: { sunsetAt: "2027-01-01T00:00:00Z" } },
    };
    const change = rollBack({ route }, {}, by("operator"));
    expect(change.route.deprecations).toEqual({});
    expect(change.entries.map(({ action }) => action)).toEqual([
      "endpoint.rolled_back",
      "deprecation.withdrawn",
    ]);
  });
});
