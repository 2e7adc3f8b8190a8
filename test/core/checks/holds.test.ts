// The checks that hold a release whatever its answers are like.
import { describe, expect, test } from "vitest";
import { DAY_MS, iso } from "../../../lib/core/util/time.ts";
import { responses, traffic } from "../../support/observations.ts";
import { analysed, HALF, NOW, PLENTY } from "./analysis.ts";

const sound = traffic(PLENTY);
const inStage = (fields) => ({ policy: { stages: [{ ...HALF, ...fields }] } });
const deprecated = (fields) => ({ deprecatedAt: iso(0), brownouts: [], atSunset: "gone", ...fields });
const BROWNOUT = { deprecations: { 1: deprecated({ brownouts: [{ from: iso(0), until: iso(DAY_MS) }] }) } };

test.each([
  ["endpoint", "needs_person disabled", "endpoint", { route: { disabled: { at: iso(0) } } }],
  ["endpoint", "pending brownout", "endpoint", { route: BROWNOUT }],
  ["paused", "needs_person paused", "resume", { release: { paused: true } }],
  ["rate_limit", "pending suspended", "suspension", { progress: { suspendedUntilMs: NOW + 1 } }],
  ["evidence", "pending evidence_stale", "evidence", { progress: { cursorMs: NOW - 66_000 } }],
  ["alarms", "pending alarm_unknown", "evidence", { policy: { alarms: ["checkout"] } }],
  ["split", "pending split", "split", inStage({ percent: 20 })],
  ["time", "pending stage_time", "time", inStage({ minSeconds: NOW / 1000 + 1 })],
  ["requests", "pending requests_needed", "requests", inStage({ minRequests: PLENTY + 1 })],
  [
    "window",
    "pending window_closed",
    "window",
    { policy: { windows: [{ from: "09:00", to: "17:00" }], timeZone: "Asia/Tokyo" } },
  ],
  ["approval", "needs_person approval_needed", "approval", inStage({ approval: "required" })],
])("%s answers %s, and harm still rolls the release back", (check, answer, waitingFor, setting) => {
  expect(analysed(sound, setting)).toMatchObject({ waitingFor, answers: { [check]: answer } });
  expect(analysed(traffic(100, { error: 1 }), setting).outcome).toBe("rolled_back");
});

test.each([
  { progress: { suspendedUntilMs: NOW } },
  { progress: { cursorMs: NOW - 65_000 } },
  inStage({ minSeconds: NOW / 1000, minRequests: PLENTY }),
  { policy: { windows: [{ from: "09:00", to: "17:00" }] } },
])("just within each limit it goes on: %j", (setting) => {
  expect(analysed(sound, setting).outcome).toBe("promoted");
});

test("endpoint: a candidate that would be promoted into a sunset is stopped", () => {
  const route = { deprecations: { "1.0.1": deprecated({ sunsetAt: iso(DAY_MS) }) } };
  expect(analysed(sound, { route })).toMatchObject({
    outcome: "rolled_back",
    answers: { endpoint: "fail sunset_ahead" },
  });
});

describe("rate_limit", () => {
  const progress = { suspendedUntilMs: NOW + 1000 };

  test("a suspended candidate has no share, whatever else holds the release", () => {
    for (const paused of [false, true])
      expect(analysed(sound, { progress, release: { paused } }).route.trial).toMatchObject({
        percent: 0,
        isSuspended: true,
      });
  });

  test("afterwards it gets its share back, and the stage goes on long enough for errors to return", () => {
    const after = (seconds) =>
      analysed(sound, { ...inStage({ minSeconds: 3600 }), progress, nowMs: NOW + seconds * 1000 });
    expect(after(600)).toMatchObject({ waitingFor: "time", route: { trial: { percent: 50 } } });
    expect(after(601).outcome).toBe("promoted");
  });
});

describe("evidence", () => {
  test("what could not be read passes no check that reads it, and renews no lease", () => {
    const { waitingFor, answers, route } = analysed(sound, { evidence: { progress: undefined } });
    expect([waitingFor, route.trial]).toEqual(["evidence", undefined]);
    expect(Object.keys(answers).filter((name) => answers[name] === "pass")).toEqual([
      "endpoint",
      "paused",
      "deadline",
    ]);
  });

  test("over one observation in a hundred that makes no sense holds the stage", () => {
    const withBroken = (count) => analysed([...sound, ...responses(count, "stable", { latencyMs: -1 })]);
    expect([withBroken(20).outcome, withBroken(21).answers.evidence]).toEqual([
      "promoted",
      "pending evidence_broken",
    ]);
  });
});

test.each([
  ["alarm", "rolled_back"],
  ["unknown", "held"],
  ["ok", "promoted"],
])("alarms: one in the state %s leaves the release %s", (state, outcome) => {
  const watched = { policy: { alarms: ["checkout"] }, evidence: { alarms: [{ name: "checkout", state }] } };
  expect(analysed(sound, watched).outcome).toBe(outcome);
});

test("split: it gives both shares, sampling does not upset it, and no traffic is no pass", () => {
  const fifth = inStage({ percent: 20 });
  expect(analysed(sound, fifth).text).toMatch(
    /has 50% of the recorded traffic where its share is 20%. Look for lost/,
  );
  const sampled = [
    ...responses(PLENTY, "stable", {}, { sampleRate: 0.25 }),
    ...responses(PLENTY, "candidate"),
  ];
  expect(analysed(sampled, fifth).outcome).toBe("promoted");
  expect(analysed([], fifth).answers.split).toBe("skipped no_requests");
});

test("approval: an independent one cannot be the author's, and it is asked for last", () => {
  const { policy } = inStage({ approval: "independent" });
  const by = (approvedBy) => ({ policy, release: { stages: [{ startedAt: iso(0), approvedBy }] } });
  expect(analysed(sound, by("author")).waitingFor).toBe("approval");
  expect(analysed(sound, by("colleague")).outcome).toBe("promoted");
  expect(analysed(traffic(10), { policy })).toMatchObject({
    waitingFor: "proof",
    answers: { approval: "pending" },
  });
});

describe("deadline", () => {
  const nowMs = 7 * DAY_MS;

  test("an undecided release ends, and says what it still waited for", () => {
    expect(analysed([], { nowMs: nowMs - 1 }).outcome).toBe("held");
    expect(analysed([], { nowMs })).toMatchObject({
      outcome: "inconclusive",
      text: expect.stringMatching(
        /^The release reached its deadline undecided.\nThe candidate has to answer/,
      ),
    });
  });

  test("the last analysis may still promote or find harm, and begins no stage", () => {
    expect(analysed(sound, { nowMs }).outcome).toBe("promoted");
    expect(analysed(traffic(100, { error: 1 }), { nowMs }).outcome).toBe("rolled_back");
    expect(analysed(sound, { nowMs, policy: { stages: [HALF, HALF] } }).outcome).toBe("inconclusive");
  });
});
