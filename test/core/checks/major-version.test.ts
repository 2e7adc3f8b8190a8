import { describe, expect, it } from "vitest";
import { stepInStage } from "../../../lib/core/checks/step.ts";
import { steer } from "../../../lib/core/release/commands.ts";
import { PRESETS } from "../../../lib/core/release/presets.ts";
import { noProgress, progressed } from "../../../lib/core/release/progress.ts";
import { isFinal } from "../../../lib/core/release/release.ts";
import { by, codeOf, looked, NOW, routeWith, started } from "../release/scenario.ts";

const KEPT = { errorRate: { tolerance: 0.1 }, refusalRate: { tolerance: 0.1 } };
const POLICY = {
  stages: [
    { phase: "shadow", minSeconds: 10, minRequests: 20 },
    { phase: "canary", percent: 20, minSeconds: 10, minRequests: 20 },
    { phase: "canary", percent: 50, minSeconds: 10, minRequests: 20 },
  ],
  guardrails: PRESETS.standard.guardrails.map(({ metric }) => ({
    metric,
    ...(KEPT[metric] ?? { enabled: false }),
  })),
};
const SOUND = { error: 0, refusal: 0, costUsd: 0.1 };
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

const pairs = (count = 100) => times(count, () => ({ kind: "pair", stable: SOUND, candidate: SOUND }));
const unfitPairs = () => times(30, () => ({ kind: "pair", cohort: "unfit", stable: {}, candidate: {} }));
const response = (arm, fields = {}) => ({ kind: "response", arm, measures: SOUND, ...fields });
const bareName = (percent, candidate = {}) =>
  times(200, (index) => (index < 2 * percent ? response("candidate", candidate) : response("stable")));
const optedIn = (measures, fields = {}) =>
  times(100, () =>
    response("candidate", { cohort: "opted_in", measures: { ...SOUND, ...measures }, ...fields }),
  );

/** 2.0.0 over 1.0.0. `run` gives it each analysis's traffic until it ends, or has held five times in a row. */
function majorRelease({ policy = POLICY, movesCallers = false } = {}) {
  let state = looked(started(routeWith("1.0.0"), "2.0.0", policy), { action: "advance" });
  let progress = noProgress(state.release, 1);
  let [nowMs, requests] = [NOW, 0];
  return {
    approve: (actor = "reviewer") => (state = steer("approve", state.route, state.release, by(actor))),
    run({ shadow = () => [], live = (_percent) => [] }) {
      for (
        let holds = 0;
        holds < 5 && !isFinal(state.release.state);
        holds = state.release.hold ? holds + 1 : 0
      ) {
        const { route, release } = state;
        nowMs += 30_000;
        const seen = (release.percent ? live(release.percent) : shadow()).map((each) => ({
          requestId: `req_${requests++}`,
          stage: release.stages.length - 1,
          sampleRate: 1,
          ...each,
        }));
        progress = progressed(progress, release, seen, nowMs);
        state = stepInStage({ route, release, nowMs }, { progress, alarms: [], movesCallers });
      }
      return { ...state.release, why: state.release.reasons.join(" ") };
    },
  };
}

describe("a major release", () => {
  it("is promoted on its shadow pairs where every caller names the old line, and says that it served no one", () => {
    const { state, why } = majorRelease().run({ shadow: pairs });
    expect(state).toBe("promoted");
    expect(why).toMatch(/It has served no one\. It rests on its eval gate and \d+ shadow pairs/);
  });

  it("stays in shadow until the pairs prove its guardrails, since no evidence may follow", () => {
    const few = [pairs(21)];
    expect(majorRelease().run({ shadow: () => few.pop() ?? [] })).toMatchObject({
      state: "shadow",
      hold: { waitingFor: "proof" },
    });
  });

  it.each([10, 3600])("goes on shadowing while no pair has come, in a stage of %i seconds", (minSeconds) => {
    const [shadow, ...later] = POLICY.stages;
    const release = majorRelease({ policy: { ...POLICY, stages: [{ ...shadow, minSeconds }, ...later] } });
    const { needsPairs, why } = release.run({});
    expect(why).toMatch(/No request|has to answer/);
    expect(needsPairs).toBe(true);
  });

  it("has an ordinary canary among callers of the bare name", () => {
    const release = () => majorRelease({ movesCallers: true });
    const good = release().run({ shadow: pairs, live: bareName });
    expect([good.state, good.accepted, good.why.includes("no one")]).toEqual(["promoted", undefined, false]);
    const refusing = (percent) => bareName(percent, { measures: { ...SOUND, refusal: 1 } });
    expect(release().run({ shadow: pairs, live: refusing }).state).toBe("rolled_back");
  });

  it("needs an approval to move callers of the bare name with no canary", () => {
    const release = majorRelease({ movesCallers: true });
    const held = release.run({ shadow: pairs });
    expect(held.hold).toMatchObject({ waitingFor: "approval", toAccept: ["no_canary"] });
    expect(held.why).toContain("would move callers of the bare name summarize to 2.0.0 with no canary");
    release.approve();
    expect(release.run({})).toMatchObject({
      state: "promoted",
      why: expect.stringContaining("reviewer approved"),
    });
  });

  it("needs an approval where no input fits, and another before it breaks callers of the bare name", () => {
    const release = majorRelease({ movesCallers: true });
    expect(release.run({ shadow: unfitPairs })).toMatchObject({
      state: "shadow",
      why: expect.stringContaining("No input fits 2.0.0"),
    });
    release.approve();
    const live = (percent) => bareName(percent, { cohort: "unfit", measures: { error: 1 } });
    expect(release.run({ live })).toMatchObject({
      state: "canary",
      why: expect.stringContaining("their requests would fail"),
    });
    release.approve();
    expect(release.run({ live }).why).toContain("Nothing was compared with stable.");
  });

  it("is not promoted on nothing, and keeps an author from approving that under an independent policy", () => {
    const stages = [{ phase: "canary", percent: 50, minSeconds: 10, approval: "independent" }];
    const release = majorRelease({ policy: { ...POLICY, stages } });
    expect(release.run({}).hold.toAccept).toEqual(["no_comparison"]);
    expect(codeOf(() => release.approve("author"))).toBe("author_cannot_approve");
  });

  it.each([
    ["refusals, which are only compared with stable's", { refusal: 1 }, [], "promoted"],
    ["errors", { error: 1 }, [], "rolled_back"],
    ["an absolute limit", { costUsd: 2 }, [{ metric: "costUsd", max: 1 }], "rolled_back"],
  ])("judges callers who opted in on %s: %j", (_, measures, limits, end) => {
    const others = POLICY.guardrails.filter(({ metric }) => metric !== limits[0]?.metric);
    const release = majorRelease({ policy: { ...POLICY, guardrails: [...others, ...limits] } });
    const { state, why } = release.run({ shadow: pairs, live: () => optedIn(measures) });
    expect([state, why]).toEqual([end, expect.stringContaining("callers who opted in")]);
  });

  it("is stopped by the errors of a single subject who opted in", () => {
    const live = () => optedIn({ error: 1 }, { subject: "0123456789abcdef" });
    expect(majorRelease().run({ shadow: pairs, live }).state).toBe("rolled_back");
  });
});
