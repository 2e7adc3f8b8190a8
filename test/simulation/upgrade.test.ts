import { expect, test } from "vitest";
import { steer } from "../../lib/core/release/commands.ts";
import { upgradeScenario } from "../support/upgrade-scenarios.ts";
import { runRelease } from "../support/whole-release.ts";
import stored from "./fixtures/running-1b35602.json" with { type: "json" };

const resumed = (name, more = {}, state = stored[name]) =>
  runRelease(upgradeScenario(name, { resume: structuredClone(state), ...more }), 1);

test.each(["inShadow", "inCanary"])(
  "a release that 1b35602 left %s goes on to its promotion",
  async (name) => {
    expect((await resumed(name)).state).toBe("promoted");
  },
);

test("one that it left in a canary is still rolled back for harm", async () => {
  const candidate = () => () => ({ errors: 0.3, isEven: true });
  expect((await resumed("inCanary", { candidate })).state).toBe("rolled_back");
});

test("one that it left waiting for an approval waits on, and takes it", async () => {
  const state = stored.awaitingApproval;
  expect(await resumed("awaitingApproval", { until: () => true })).toMatchObject({
    hold: { waitingFor: "approval" },
  });

  const approved = steer("approve", state.route, state.release, {
    actor: "lead",
    nowMs: state.progress.cursorMs,
  });
  expect((await resumed("awaitingApproval", {}, { ...state, ...approved })).state).toBe("promoted");
});
