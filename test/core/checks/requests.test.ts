import { expect, test } from "vitest";
import { PRESETS } from "../../../lib/core/release/presets.ts";
import { iso } from "../../../lib/core/util/time.ts";
import { pairs, responses, tallyOf } from "../../support/observations.ts";
import { analysed } from "./analysis.ts";

const stages = PRESETS.standard.stages.with(0, { ...PRESETS.standard.stages[0], minRequests: 200 });
const PROOF = pairs(1000);

const at = (seconds, release, batches, policy = {}) =>
  analysed([], {
    policy: { stages, ...policy },
    release,
    progress: { tally: tallyOf(PRESETS.standard, ...batches) },
    nowMs: seconds * 1000,
  });

/** A `standard` release that shadow has proved, at the start of a later stage. */
function proved(stage) {
  const { phase: state, percent } = stages[stage];
  const { shadowProof } = at(600, {}, [PROOF]);
  return { shadowProof, state, percent, stages: Array(stage + 1).fill({ startedAt: iso(0) }) };
}
const live = (count, arm, stage, subjects = count) =>
  responses(count, arm, {}, { stage }).map((each, n) => ({ ...each, subject: `tenant-${n % subjects}` }));

test("shadow goes on until its pairs are proof, unless the policy is an older one or takes its proof live", () => {
  const { proofFrom, ...older } = at(0, {}, []).policy;
  expect(at(600, {}, [pairs(200)]).waitingFor).toBe("proof");
  expect(at(600, {}, [PROOF]).outcome).toBe("advanced");
  expect(at(600, { policy: older }, [pairs(200)]).outcome).toBe("advanced");
  expect(at(600, {}, [pairs(200)], { proofFrom: "live" }).outcome).toBe("advanced");
});

test("a share that holds no subject ends on time, but only with the proof and with stable's evidence arriving", () => {
  const batches = [PROOF, live(50, "stable", 1, 5)];
  expect(at(600, proved(1), batches).outcome).toBe("advanced");
  expect(at(599, proved(1), batches)).toMatchObject({
    waitingFor: "time",
    answers: { requests: "skipped few_requests" },
  });
  expect(at(9000, proved(1), [PROOF]).outcome).toBe("held");
  expect(at(9000, { ...proved(1), shadowProof: undefined }, batches).outcome).toBe("held");
});

test("a stage with too few requests ends after its longest time", () => {
  const batches = [PROOF, [...live(200, "stable", 1), ...live(2, "candidate", 1)]];
  expect([at(7199, proved(1), batches).waitingFor, at(7200, proved(1), batches).outcome]).toEqual([
    "requests",
    "advanced",
  ]);
});

test("a candidate needs a request of stable's to be compared with", () => {
  expect(analysed(responses(5, "candidate")).answers.requests).toBe("pending stable_idle");
});

test("a share that holds none of a few subjects says so, and so does an endpoint that nobody calls", () => {
  expect(analysed(responses(100, "stable", {}, { subject: "backend" })).text).toMatch(
    /No subject so far falls within its share of 50%/,
  );
  expect(analysed([])).toMatchObject({
    hold: { waitingFor: "requests", requestsNeeded: 1 },
    text: expect.stringContaining("Only calls of summarize and summarize@1 do"),
  });
});

test("live_answers: promotion still needs 100 answers to callers", () => {
  const after = (answers) =>
    at(7200, proved(5), [PROOF, [...live(answers, "candidate", 5), ...live(5, "stable", 5)]]);
  expect(after(99).reasons).toContain("Before promotion, the candidate has to give callers 1 more answer.");
  expect(after(100).outcome).toBe("promoted");
});
