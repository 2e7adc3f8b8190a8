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

test("a failing judge does not keep the same decisions in other words from three users", async () => {
  const answer = (arm, { queue }) =>
    said(JSON.stringify({ queue, why: `The ticket reads as if it were one for that queue (${arm[0]}).` }));
  const run = await released({ policy: NAMED_JUDGE, answer, judge: () => "No idea." });

  expect(run.state).toBe("promoted");
  expect(run.contentChecks.join(" ")).toContain("failed or gave no verdict");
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

test("a stray changed decision leaves answers in prose in the review queue", async () => {
  const pools = new Set();
  await released({
    policy: { ...NO_JUDGE, keepTextDays: 1 },
    answer: (arm, { n }) =>
      said(
        arm === "candidate" && n === 90 ? "No." : `This answer is long enough to count as prose (${arm[0]}).`,
      ),
    until({ state, quality }) {
      if (quality?.answerChange.rate > 0) pools.add(quality.review.pool);
      return state !== "shadow";
    },
  });

  expect([...pools]).toEqual(["answers"]);
});

test("a major version with changed decisions is held like any other", async () => {
  const run = await released({ candidateBundle: { version: "2.0.0" }, answer: oneQueue });

  expect(run).toMatchObject({ served: 0, hold: { waitingFor: "review" } });
});
