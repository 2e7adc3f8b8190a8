import { describe, expect, it } from "vitest";
import { slotOf } from "../../../lib/core/release/analysis-record.ts";
import { steer } from "../../../lib/core/release/commands.ts";
import { handOver, releaseInCharge } from "../../../lib/core/release/hand-over.ts";
import { by, codeOf, looked, NOW, releaseIn, routeWith, started } from "./scenario.ts";

const HOLD = { action: "hold", hold: { waitingFor: "time" } };

describe("starting a release", () => {
  it.each([
    ["1.0.0", "version_not_newer"],
    ["1.1.0", "already_stable"],
    ["0.9.0", "version_not_newer"],
    ["1.1.1", "acts"],
  ])("of %s over 1.1.0: %s", (version, code) => {
    expect(codeOf(() => started(routeWith("1.0.0", "1.1.0"), version))).toBe(code);
  });

  it("is refused while another runs", () => {
    expect(codeOf(() => started(releaseIn("shadow").route, "1.0.2"))).toBe("release_running");
  });

  it("compares a version with its own line, and a new line with the default one", () => {
    const route = routeWith("1.0.0", "2.0.0");
    expect(started(route, "1.0.1").release.baseline.version).toBe("1.0.0");
    expect(started(route, "3.0.0").release.baseline.version).toBe("2.0.0");
  });

  it("leaves the default line alone when an older line is promoted", () => {
    const { route } = looked(started(routeWith("1.0.0", "2.0.0"), "1.0.1", "eval-only"), {
      action: "advance",
    });
    expect(route).toMatchObject({
      defaultLine: "2",
      lines: { 1: { version: "1.0.1" }, 2: { version: "2.0.0" } },
    });
  });
});

describe("the standard policy", () => {
  it("goes through shadow, canaries at 1, 5, 20 and 50%, and a bake with a share held back", () => {
    const shares = [];
    for (let each = releaseIn("shadow"); each.route.trial; each = looked(each, { action: "advance" })) {
      shares.push(each.route.trial.percent);
    }
    expect(shares.slice(0, -1)).toEqual([0, 1, 5, 20, 50]);
    expect(shares.at(-1)).toBeGreaterThan(50);
    expect(shares.at(-1)).toBeLessThan(100);
  });
});

describe("a step", () => {
  const step = { releaseId: "rel_1", execution: 1 };

  it("has no release in its charge after a rollback or a hand-over", () => {
    const { route, release } = releaseIn("canary");
    expect(releaseInCharge({ route, release }, step)).toBe(release);
    expect(
      releaseInCharge({ route: steer("rollback", route, release, by("a")).route }, step),
    ).toBeUndefined();
    expect(releaseInCharge(handOver(route, release, NOW), step)).toBeUndefined();
  });

  it("renews the lease only if it could read the evidence", () => {
    const before = releaseIn("canary");
    const leaseAfter = (requestsPerSecond) =>
      looked(before, HOLD, { requestsPerSecond, nowMs: NOW + 1000 }).route.trial.leaseExpiresAt;
    expect(Date.parse(leaseAfter(1))).toBe(Date.parse(before.route.trial.leaseExpiresAt) + 1000);
    expect(leaseAfter(undefined)).toBe(before.route.trial.leaseExpiresAt);
  });

  it("samples each arm down to the cap, whatever the traffic", () => {
    for (const requestsPerSecond of [100_000, 1_000_000]) {
      const { route, release } = looked(releaseIn("canary"), HOLD, { requestsPerSecond });
      const { sampleRate } = route.trial;
      expect(sampleRate.candidate * requestsPerSecond * 0.01).toBeCloseTo(
        release.policy.maxObservationsPerSecond,
      );
      expect(sampleRate.stable * requestsPerSecond * 0.99).toBeCloseTo(
        release.policy.maxObservationsPerSecond,
      );
    }
  });

  it("keeps about a thousand of 100,000 looks", () => {
    const { release } = releaseIn("canary");
    expect(slotOf(release, NOW + 100_000 * release.policy.lookSeconds * 1000)).toBeLessThan(1100);
  });
});
