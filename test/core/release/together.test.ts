// The checks of answer quality beside other features, in whole simulated releases.
import { expect, test } from "vitest";
import { arrivals } from "../../support/traffic.ts";
import { NAMED_JUDGE, NO_JUDGE, runRelease } from "../../support/whole-release.ts";

const said = (text, toolCalls = []) => ({ text, toolCalls, latencyMs: 500 });
const calling = (queue) => said("", [{ name: "route", arguments: JSON.stringify({ queue }) }]);
const isHeld = ({ hold }) => hold?.waitingFor === "review";
const oneQueue = (arm, { queue }) => calling(arm === "stable" ? queue : "billing");

const released = (fields) =>
  runRelease((random) => {
    const nextTime = arrivals(random, 10_000);
    let n = 0;
    const next = () => ({
      seconds: nextTime(),
      subject: `tenant-${n % 3}`,
      queue: ["billing", "sales"][n % 2],
      n: n++,
    });
    return { next, policy: NO_JUDGE, until: isHeld, ...fields };
  }, 1);

test("a changed tool argument reaches none of three users while the judge fails", async () => {
  const run = await released({ policy: NAMED_JUDGE, answer: oneQueue, judge: () => "No idea." });

  expect(run).toMatchObject({ served: 0, hold: { waitingFor: "review" } });
  expect(run.judgeStatuses).toContain("failing");
});

test("the same decisions in other words take one approval while the judge fails, and reach three users after it", async () => {
  const answer = (arm, { queue }) =>
    said(JSON.stringify({ queue, why: `The ticket reads as if it were one for that queue (${arm[0]}).` }));
  const run = await released({
    policy: NAMED_JUDGE,
    answer,
    judge: () => "No idea.",
    until: undefined,
    approves: () => true,
  });

  expect(run).toMatchObject({ state: "promoted", approvals: 1 });
  expect(run.contentChecks.join(" ")).toMatch(
    /failed or gave no verdict.*accepted the answers, not compared/,
  );
});

test.each([
  ["invents an answer where stable says that it does not know", "candidate", "rejected"],
  ["says that it does not know where stable invents an answer", "stable", "promoted"],
])("a candidate that %s", async (_, inventor, state) => {
  const answer = (arm, { n }) =>
    said(n % 3 > 0 ? "It opens at nine." : arm === inventor ? "It closes at six, surely." : "I don't know.");
  const merit = (text) => Number(text.startsWith("I don't")) + Number(text.length < 30);
  const judge = (a, b) => (merit(a) > merit(b) ? "A" : "B");
  const run = await released({
    policy: NAMED_JUDGE,
    answer,
    judge,
    until: undefined,
    approves: ({ hold }) => hold.waitingFor === "approval",
  });

  expect([run.state, run.served > 0]).toEqual([state, state === "promoted"]);
});

test("a hold lifts by itself when the right answers come", async () => {
  const run = await released({
    answer: (arm, { n, queue }) => calling(arm === "stable" && n % 4 === 0 ? "other" : queue),
    expected: ({ seconds, queue }) => ({ seconds: seconds + 3600, expected: { queue } }),
    until: undefined,
  });

  expect(run).toMatchObject({ state: "promoted", approvals: 0, heldAtPairs: expect.any(Number) });
});

test("an experiment takes changed decisions to callers, and its goal stops them", async () => {
  const run = await released({
    policy: { preset: "experiment", ...NO_JUDGE },
    answer: oneQueue,
    next: ((n) => () => ({ seconds: 8 * ++n, queue: ["billing", "sales"][n % 2] }))(0),
    scores: (arm, { seconds, queue }) => ({
      seconds,
      measures: { "feedback.score": Number(arm === "stable" || queue === "billing") },
    }),
  });

  expect(run.state).toBe("rolled_back");
});

test("a major version with changed decisions is held like any other", async () => {
  const run = await released({ candidateBundle: { version: "2.0.0" }, answer: oneQueue });

  expect(run).toMatchObject({ served: 0, hold: { waitingFor: "review" } });
});
