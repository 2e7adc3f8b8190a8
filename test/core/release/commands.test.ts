import { describe, expect, it } from "vitest";
import { COMMANDS, steer } from "../../../lib/core/release/commands.ts";
import { FINAL_STATES, RUNNING_STATES } from "../../../lib/core/release/release.ts";
import { by, codeOf, looked, releaseIn } from "./scenario.ts";

const run = (command, { route, release }, act = by("operator", "because")) =>
  steer(command, route, release, act);
const outcomes = (state) =>
  Object.fromEntries(COMMANDS.map((name) => [name, codeOf(() => run(name, state))]));
const needing = (approval) => ({ stages: [{ phase: "canary", percent: 50, approval }] });

describe("every pair of state and command", () => {
  const running = {
    approve: "approval_not_needed",
    pause: "acts",
    resume: "not_paused",
    promote: "acts",
    rollback: "acts",
  };

  it.each(RUNNING_STATES)("acts or gives a named error in %s", (state) => {
    expect(outcomes(releaseIn(state))).toEqual(running);
  });

  it.each(RUNNING_STATES)("acts or gives a named error in %s while paused", (state) => {
    expect(outcomes(run("pause", releaseIn(state)))).toEqual({
      ...running,
      pause: "already_paused",
      resume: "acts",
    });
  });

  it("acts or gives a named error in a stage that needs approval, before and after it", () => {
    const waiting = releaseIn("canary", needing("required"));
    expect(outcomes(waiting)).toEqual({ ...running, approve: "acts" });
    expect(outcomes(run("approve", waiting))).toEqual({ ...running, approve: "already_approved" });
  });

  it.each(FINAL_STATES)("is refused once the release is %s", (state) => {
    expect(new Set(Object.values(outcomes(releaseIn(state))))).toEqual(new Set(["release_ended"]));
  });
});

describe("a command", () => {
  it.each(["pause", "promote", "rollback"])("%s writes who, what, when and why", (name) => {
    expect(run(name, releaseIn("canary")).entries).toEqual([
      expect.objectContaining({
        actor: "operator",
        at: "2027-01-04T10:00:00.000Z",
        summary: expect.stringContaining("summarize 1.0.1 was"),
        reason: expect.stringContaining("because"),
      }),
    ]);
  });

  it("ends a release as rejected before callers saw it, and as rolled back after", () => {
    const ends = RUNNING_STATES.map((state) => run("rollback", releaseIn(state)));
    expect(ends.map(({ release }) => release.state)).toEqual([
      "rejected",
      "rejected",
      "rolled_back",
      "rolled_back",
    ]);
    for (const { route } of ends)
      expect(route).toMatchObject({
        trial: undefined,
        releaseId: undefined,
        lines: { 1: { version: "1.0.0" } },
      });
  });

  it("promotes by force only with a reason", () => {
    expect(codeOf(() => run("promote", releaseIn("shadow"), by("operator")))).toBe("reason_required");
    expect(run("promote", releaseIn("shadow")).route.lines[1].version).toBe("1.0.1");
  });

  it("does not let the author approve, or force past, a stage that needs someone else", () => {
    const waiting = releaseIn("canary", needing("independent"));
    for (const name of ["approve", "promote"]) {
      expect(codeOf(() => run(name, waiting, by("author", "mine")))).toBe("author_cannot_approve");
    }
  });

  it("does not renew the lease, which only a look at the evidence does", () => {
    const before = releaseIn("canary");
    const later = { ...by("operator"), nowMs: Date.parse(before.route.trial.leaseExpiresAt) + 1 };
    expect(run("pause", before, later).route.trial).toEqual(before.route.trial);
  });
});

describe("changed answers", () => {
  function held(policy, fields = {}) {
    const { route, release } = releaseIn("shadow", policy);
    return {
      route,
      release: { ...release, ...fields, checks: [{ status: "needs_person", findings: [{ id: "loss" }] }] },
    };
  }
  const INDEPENDENT = { stages: [{ phase: "shadow" }, ...needing("independent").stages] };

  it("are accepted only with a reason", () => {
    expect(codeOf(() => run("approve", held(), by("author")))).toBe("reason_required");
    expect(run("approve", held(), by("author", "Meant.")).release.changesAccepted).toEqual({
      by: "author",
      reason: "Meant.",
    });
  });

  it("are not accepted by someone who was shown other findings", () => {
    const seeing = (seen) => codeOf(() => run("approve", held(), { ...by("lead", "Meant."), seen }));
    expect([seeing(["costUsd"]), seeing(["loss"])]).toEqual(["findings_changed", "acts"]);
  });

  it.each([
    ["a policy that wants a second person", held(INDEPENDENT)],
    ["a minimum policy", held(undefined, { hasMinimum: true })],
  ])("are not accepted by their author under %s", (_, state) => {
    expect(codeOf(() => run("approve", state, by("author", "Mine.")))).toBe("author_cannot_approve");
    expect(codeOf(() => run("approve", state))).toBe("acts");
  });
});

describe("a stage that waits for approval", () => {
  it("asks for it once", () => {
    const hold = { action: "hold", hold: { waitingFor: "approval" } };
    const first = looked(releaseIn("canary", needing("required")), hold);
    expect(first.entries.map(({ action }) => action)).toEqual(["release.approval_requested"]);
    expect(looked(first, hold).entries).toEqual([]);
  });
});
