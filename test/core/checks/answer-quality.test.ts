import { describe, expect, test } from "vitest";
import { foldQuality, qualityTallyOf } from "../../../lib/core/quality/quality-tally.ts";
import { noLabels } from "../../../lib/core/quality/review.ts";
import { pairs } from "../../support/observations.ts";
import { analysed, PLENTY, SHADOW } from "./analysis.ts";
import { approved, compared, DEFAULT, losing, NAMED } from "./compared.ts";

const endOf = ({ outcome, waitingFor }) => waitingFor ?? outcome;
const decided =
  (changed, repeatChanged = () => false) =>
  (n) => ({
    differs: changed(n),
    proseDiffers: false,
    repeated: true,
    fields: [{ id: "a", name: "queue", changed: changed(n), unstable: repeatChanged(n) }],
  });
const SPENT = { calls: 200, repeats: 0, judgeCalls: 4000, costUsd: 0 };

describe("the loss", () => {
  test.each([
    ["beyond the tolerance is rejected", losing(25, 5), "rejected"],
    ["within the tolerance, but sure, waits for a person", losing(4), "review"],
    ["that is ruled out goes on", losing(10, 10), "advanced"],
    ["that is below zero goes on", losing(5, 30), "advanced"],
  ])("%s", (_, verdict, end) => expect(endOf(compared({ verdict }))).toBe(end));

  test("that is not known yet waits for more pairs, and for a person once the limit is reached", () => {
    const given = { verdict: losing(40, 40), count: 100 };
    expect(endOf(compared(given))).toBe("proof");
    expect(compared({ ...given, spend: SPENT })).toMatchObject({
      waitingFor: "review",
      text: expect.stringContaining("shadow.maxJudgeCalls"),
    });
  });

  test("is a share of all pairs, of which the identical ones are ties", () => {
    const comparison = (n) => (n % 10 === 0 ? {} : { differs: false, judgment: undefined });
    expect(compared({ verdict: () => "stable", comparison }).quality.loss.estimate).toBeCloseTo(0.1);
  });

  test("needs no label where all answers are identical", () => {
    expect(endOf(compared({ comparison: () => ({ differs: false }) }))).toBe("advanced");
  });

  test("counts as lost the pairs that the judge failed on, or could not see", () => {
    expect(endOf(compared({ verdict: (n) => (n % 5 ? "tie" : "failed") }))).not.toBe("advanced");
    const comparison = (n) => (n % 5 ? {} : { isJudgeable: false, judgment: undefined });
    expect(endOf(compared({ verdict: () => "tie", comparison }))).not.toBe("advanced");
  });

  test("counts an input once, so that a few which keep coming neither reject nor clear", () => {
    const inputOf = (n) => n % 10;
    const verdict = (n) => (n % 10 < 3 ? "stable" : "tie");
    expect(compared({ verdict, inputOf })).toMatchObject({
      waitingFor: "review",
      quality: { cause: "few_inputs" },
    });
    expect(endOf(compared({ verdict }))).toBe("rejected");
  });

  test("is not ruled out where the inputs that come most are the ones that it loses", () => {
    const isFrequent = (n) => n % 5 === 0;
    const verdict = (n) => (isFrequent(n) ? "stable" : "tie");
    expect(endOf(compared({ verdict, inputOf: (n) => (isFrequent(n) ? "same" : n) }))).not.toBe("advanced");
  });
});

describe("who can reject or clear", () => {
  test("stable's own model can clear a candidate, and only asks a person about a worse one", () => {
    expect(endOf(compared({ judge: DEFAULT, verdict: losing(0) }))).toBe("advanced");
    expect(compared({ judge: DEFAULT, verdict: losing(60) })).toMatchObject({
      waitingFor: "review",
      text: expect.stringContaining("stable's own model"),
    });
  });

  test("the candidate's own model cannot clear it", () => {
    const { quality, waitingFor } = compared({ judge: { ...NAMED, isCandidate: true }, verdict: losing(0) });
    expect([waitingFor, quality.cause]).toEqual(["review", "judge_is_candidate"]);
  });

  test("after new instructions, a judge rejects only what is worse by those too", () => {
    const endBy = (byNew) =>
      endOf(compared({ judge: { ...NAMED, readsBoth: true }, verdict: losing(60), judgment: { byNew } }));
    expect([endBy("stable"), endBy("candidate"), endBy(undefined)]).toEqual(["rejected", "review", "review"]);
  });

  test.each([
    ["goes by position", { swapped: "position" }],
    ["prefers decoys", { caughtPlant: false }],
    ["calls every decoy a tie", { caughtPlant: false, tiedDecoy: true }],
  ])("a judge that %s neither clears nor rejects", (_, judgment) => {
    expect(endOf(compared({ verdict: losing(0), judgment }))).toBe("review");
    expect(endOf(compared({ verdict: losing(60), judgment }))).toBe("review");
  });

  test("reviewers reject a change, or clear it", () => {
    const reviewed = (answers) => endOf(compared({ labels: { ...noLabels(), answers } }));
    expect(reviewed({ stable: 40, candidate: 0, tie: 0 })).toBe("rejected");
    expect(reviewed({ stable: 0, candidate: 40, tie: 0 })).toBe("advanced");
    expect(reviewed({ stable: 1, candidate: 1, tie: 0 })).toBe("review");
  });

  test("known answers overrule the judge on decisions, and do not clear prose that it finds worse", () => {
    const comparison = decided(() => true);
    expect(endOf(compared({ comparison, verdict: losing(0), expected: losing(30) }))).toBe("rejected");
    expect(endOf(compared({ comparison, verdict: losing(60), expected: losing(0) }))).toBe("advanced");
    expect(endOf(compared({ verdict: losing(60), expected: losing(0) }))).toBe("rejected");
  });

  test("corrections alone clear nothing, since they come only where stable was wrong", () => {
    const expected = (n) => (n % 4 === 0 ? "candidate" : undefined);
    expect(endOf(compared({ comparison: decided(() => true), expected }))).toBe("review");
  });
});

describe("with no labels", () => {
  test("prose that differs waits for a person, who is told how to get a verdict", () => {
    const { waitingFor, text } = compared({});
    expect(waitingFor).toBe("review");
    expect(text).toMatch(/there is no judge[\s\S]*haldane raise rel_1 --judge[\s\S]*haldane approve/);
  });

  test("decisions go on if they differ no more than stable does from itself", () => {
    const tenth = (n) => n % 10 === 0;
    expect(endOf(compared({ comparison: decided(tenth, (n) => n % 10 === 1) }))).toBe("advanced");
    expect(endOf(compared({ comparison: decided((n) => n % 3 === 0) }))).toBe("review");
  });

  test("equal decisions do not clear the prose beside them", () => {
    const comparison = (n) => ({ ...decided(() => false)(n), differs: true, proseDiffers: true });
    expect(endOf(compared({ comparison }))).toBe("review");
  });

  test("an intended shift lets changed answers through, and `requireJudge` does not", () => {
    const intendedShifts = [{ metric: "answerChangeRate", reason: "A new scheme." }];
    expect(endOf(compared({ policy: { intendedShifts } }))).toBe("advanced");
    const failing = { verdict: () => "failed", policy: { intendedShifts, requireJudge: true } };
    expect(endOf(compared(failing))).toBe("review");
  });

  test("with the comparison off it is skipped, and the release says so", () => {
    const { outcome, text } = analysed(pairs(PLENTY), { policy: { stages: [SHADOW] } });
    expect([outcome, text]).toEqual(["promoted", expect.stringContaining("was not compared")]);
  });
});

describe("an approval", () => {
  test("of answers that were not compared is recorded as that, and does not cover a loss found later", () => {
    const accepted = approved(compared({}));
    const { outcome, contentChecks } = compared(accepted);
    expect(outcome).toBe("advanced");
    expect(contentChecks).toContain("lead accepted the answers, not compared: Meant.");
    expect(endOf(compared({ ...accepted, verdict: losing(4) }))).toBe("review");
  });

  test("covers the loss that was shown, and asks again about a larger one", () => {
    const accepted = approved(compared({ verdict: losing(4) }));
    expect(endOf(compared({ ...accepted, verdict: losing(5) }))).toBe("advanced");
    expect(endOf(compared({ ...accepted, verdict: losing(30) }))).toBe("review");
  });
});

test("what one judge said does not count once another is named", () => {
  const judged = pairs(10).map((pair) => ({
    ...pair,
    comparison: { fields: [], judgment: { verdict: "stable" } },
  }));
  const first = foldQuality(qualityTallyOf(), judged, [], "p/first");
  expect(foldQuality(first, [], [], "p/first").judge.verdicts.stable).toBe(10);
  expect(foldQuality(first, [], [], "p/second").judge.verdicts.stable).toBe(0);
});
