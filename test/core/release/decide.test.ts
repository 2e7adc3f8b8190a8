import { describe, expect, test } from "vitest";
import { decide } from "../../../lib/core/release/decide.ts";
import { resolvePolicy } from "../../../lib/core/release/resolve-policy.ts";
import { iso } from "../../../lib/core/util/time.ts";
import { pairs, percentOf, responses, scores, tallyOf, traffic } from "../../support/observations.ts";
import { releaseOf } from "../../support/simulated-release.ts";

/** A Thursday, 10:00 in UTC. */
const NOW = 10 * 3600 * 1000;
const HALF = { phase: "canary", percent: 50 };
const SHADOW = { phase: "shadow", minRequests: 100 };
const PLENTY = 2000;

/** By default the release is in its only stage, so that it is promoted if nothing stands in the way. */
function decisionOn(observations, { policy = {}, release = {}, evidence = {}, nowMs = NOW } = {}) {
  const resolved = resolvePolicy({ stages: [HALF], ...policy });
  const known = { tally: tallyOf(resolved, observations), readUpToMs: nowMs, alarms: [], ...evidence };
  const decision = decide(releaseOf(resolved, release), known, nowMs);
  return { ...decision, waitingFor: decision.hold?.waitingFor, text: decision.reasons.join("\n") };
}

const guarding = (...guardrails) => ({ policy: { guardrails } });

describe("verdicts", () => {
  test("harm keeps both arms' counts, the estimate, its interval, the tolerance and a sentence", () => {
    const { action, verdicts, reasons } = decisionOn(traffic(200, percentOf(30, "error")));
    expect(action).toBe("roll_back");
    const [errors] = verdicts;
    expect(errors).toMatchObject({
      metric: "errorRate",
      verdict: "harm",
      tolerance: 0.01,
      stable: { count: 200, value: 0 },
      candidate: { count: 200, value: 0.3 },
    });
    expect(errors.estimate).toBe(0.3);
    expect(errors.low).toBeGreaterThan(errors.tolerance);
    expect(errors.high).toBeGreaterThan(errors.estimate);
    expect(reasons).toEqual([
      expect.stringMatching(
        /^Errors: 30% on the candidate \(n=200\) against 0% on stable \(n=200\), higher by at least/,
      ),
    ]);
  });

  test("an early stage advances on no harm, and the last one waits for proof", () => {
    expect(decisionOn(traffic(30), { policy: { stages: [HALF, HALF] } }).action).toBe("advance");
    expect(decisionOn(traffic(30)).waitingFor).toBe("proof");
  });

  test("the requests that a hold asks for are about as many as it takes", () => {
    const some = percentOf(3, "refusal");
    const { requestsNeeded } = decisionOn(traffic(300, some, some)).hold;
    const after = (factor) =>
      decisionOn(traffic(300 + Math.round(factor * requestsNeeded), some, some)).action;
    expect([after(0.6), after(1.4)]).toEqual(["hold", "promote"]);
  });

  test("pairs prove what as many separate requests cannot", () => {
    const often = percentOf(30, "refusal");
    expect(decisionOn(pairs(700, often, often), { policy: { stages: [SHADOW] } }).action).toBe("promote");
    expect(decisionOn(traffic(700, often, often)).action).toBe("hold");
  });

  test("a measure that the bundle never yields is named, and not waited for", () => {
    expect(decisionOn(traffic(PLENTY)).text).toMatch(
      /Not checked: schema failures, cost per answer and feedback.score/,
    );
  });

  test("a candidate that brings a schema and fails it is stopped", () => {
    const release = { candidate: { version: "2.0.0" } };
    expect(decisionOn(traffic(100, percentOf(50, "schemaFailure")), { release }).text).toMatch(
      /^Schema failures/,
    );
  });

  test("one subject's failures are not many witnesses", () => {
    const others = traffic(200).map((each, index) => ({ ...each, subject: `subject-${index}` }));
    const failing = responses(100, "candidate", { error: 1 }, { subject: "busy" });
    expect(decisionOn([...others, ...failing]).action).toBe("hold");
    expect(decisionOn([...others, ...responses(100, "candidate", { error: 1 })]).action).toBe("roll_back");
  });

  test("a fix ships while stable fails every request, and one that fails as much does not", () => {
    expect(decisionOn(traffic(100, {}, { error: 1 })).action).toBe("promote");
    expect(decisionOn(pairs(100, {}, { error: 1 }), { policy: { stages: [SHADOW] } }).action).toBe("promote");
    expect(decisionOn(traffic(PLENTY, { error: 1 }, { error: 1 })).action).toBe("hold");
  });
});

describe("envelopes and categories", () => {
  const conformance = guarding({ metric: "schemaConformanceRate", min: "99.5%" });

  test("an envelope binds whatever stable does", () => {
    const failing = percentOf(5, "schemaFailure");
    expect(decisionOn(traffic(PLENTY, failing, failing), conformance).text).toMatch(
      /Schema conformance: 95% .* below the minimum of 99.5%/,
    );
    const long = (index) => ({ outputTokens: 450 + (index % 100) });
    expect(
      decisionOn(traffic(100, long, long), guarding({ metric: "outputTokens", min: 80, max: 400 })).text,
    ).toMatch(/above the maximum of 400 tokens/);
  });

  test("an envelope on a measure that never arrives is waited for", () => {
    expect(decisionOn(traffic(PLENTY), conformance).waitingFor).toBe("proof");
    expect(decisionOn(traffic(PLENTY, { schemaFailure: 0 }), conformance).action).toBe("promote");
  });

  test("harm to a small category stops the release, and a hint of it makes promotion wait", () => {
    const withLegal = (count) => [
      ...traffic(4000, {}, {}, { category: "chat" }),
      ...traffic(count, { refusal: 1 }, {}, { category: "legal" }),
    ];
    expect(decisionOn(withLegal(25)).text).toMatch(/^Refusals in category legal/);
    expect(decisionOn(withLegal(8))).toMatchObject({
      waitingFor: "proof",
      text: expect.stringMatching(/category legal/),
    });
  });

  test("a guardrail on one category needs proof in that category", () => {
    const legal = guarding({ metric: "errorRate", category: "legal", tolerance: 0.05 });
    expect(decisionOn(traffic(PLENTY), legal).text).toMatch(/Errors in category legal: no evidence yet/);
    expect(decisionOn(traffic(PLENTY, {}, {}, { category: "legal" }), legal).action).toBe("promote");
  });
});

describe("quality signals", () => {
  const rated = (name, candidate) => [
    ...traffic(PLENTY),
    ...scores(1000, "stable", percentOf(80, name)),
    ...scores(1000, "candidate", percentOf(candidate, name)),
  ];

  test("feedback rolls back when it falls, and is waited for while there is none", () => {
    const feedback = guarding({ metric: "feedback.score", tolerance: 0.1 });
    expect(decisionOn(rated("feedback.score", 50), feedback).text).toMatch(
      /^feedback\.score: 0\.5 on the candidate/,
    );
    expect(decisionOn(rated("feedback.score", 100), feedback).action).toBe("promote");
    expect(decisionOn(traffic(PLENTY), feedback).waitingFor).toBe("proof");
  });

  test("a client's metric is guarded on both sides unless the policy says which is worse", () => {
    const retried = { metric: "client.retried", tolerance: 0.1 };
    expect(decisionOn(rated("client.retried", 50), guarding(retried)).action).toBe("roll_back");
    expect(decisionOn(rated("client.retried", 50), guarding({ ...retried, worse: "higher" })).action).toBe(
      "promote",
    );
  });

  test.each([
    ["alarm", "roll_back"],
    ["unknown", "hold"],
    ["ok", "promote"],
  ])("an alarm in state %s means %s", (state, action) => {
    const watched = { policy: { alarms: ["checkout"] }, evidence: { alarms: [{ name: "checkout", state }] } };
    expect(decisionOn(traffic(PLENTY), watched).action).toBe(action);
  });
});

describe("the contract", () => {
  const fenced = traffic(PLENTY, { codeFence: 1 });
  const intended = (metric, upTo?) => ({ intendedShifts: [{ metric, reason: "Asked for.", upTo }] });

  test("leaving it stops a patch, which is told the version to use, and does not stop a major", () => {
    expect(decisionOn(fenced, { evidence: { nextMajor: "3.0.0" } }).text).toMatch(
      /needs a major version: use 3\.0\.0/,
    );
    expect(decisionOn(fenced, { release: { candidate: { version: "2.0.0" } } }).action).toBe("promote");
  });

  test("a likely breach makes promotion wait", () => {
    const { waitingFor, text } = decisionOn(traffic(PLENTY, percentOf(13, "codeFence")));
    expect([waitingFor, text]).toEqual(["proof", expect.stringMatching(/likely to need a major version/)]);
  });

  test("shadow takes its sample before it stops for a breach, and says so meanwhile", () => {
    const policy = { stages: [SHADOW, HALF] };
    expect(decisionOn(pairs(50, { codeFence: 1 }), { policy })).toMatchObject({
      action: "hold",
      text: expect.stringMatching(/needs a major/),
    });
    expect(decisionOn(pairs(100, { codeFence: 1 }), { policy }).action).toBe("roll_back");
  });

  test("an intended shift passes, up to its limit, unless stable published that term", () => {
    const slow = traffic(PLENTY, { costUsd: 0.02 }, { costUsd: 0.01 });
    expect(decisionOn(slow).action).toBe("roll_back");
    expect(decisionOn(slow, { policy: intended("costUsd") }).text).toMatch(
      /cost per answer was intended: Asked for/,
    );
    expect(decisionOn(slow, { policy: intended("costUsd", "50%") }).action).toBe("roll_back");
    const policy = intended("codeFenceRate");
    expect(decisionOn(fenced, { policy }).action).toBe("promote");
    expect(decisionOn(fenced, { policy, evidence: { contract: { codeFenceRate: 0.05 } } }).action).toBe(
      "roll_back",
    );
  });
});

describe("holds", () => {
  const HOLDS = {
    resume: { release: { paused: true } },
    approval: { policy: { stages: [{ ...HALF, approval: "required" }] } },
    window: { policy: { windows: [{ from: "09:00", to: "17:00" }], timeZone: "Asia/Tokyo" } },
    time: { policy: { stages: [{ ...HALF, minSeconds: 86_400 }] } },
    requests: { policy: { stages: [{ ...HALF, minRequests: 5000 }] } },
    evidence: { evidence: { readUpToMs: NOW - 600_000 } },
    split: { policy: { stages: [{ phase: "canary", percent: 20 }] } },
  };

  test.each(Object.entries(HOLDS))(
    "a release waits for %s, and harm still rolls it back",
    (waitingFor, setting) => {
      expect(decisionOn(traffic(PLENTY), setting).waitingFor).toBe(waitingFor);
      expect(decisionOn(traffic(100, { error: 1 }), setting).action).toBe("roll_back");
    },
  );

  test("a split that does not match the share says so, and sampling does not upset it", () => {
    expect(decisionOn(traffic(PLENTY), HOLDS.split).text).toMatch(
      /has 50% of the recorded traffic where its share is 20%/,
    );
    const sampled = [
      ...responses(PLENTY, "stable", {}, { sampleRate: 0.25 }),
      ...responses(PLENTY, "candidate"),
    ];
    expect(decisionOn(sampled, HOLDS.split).action).toBe("promote");
  });

  test("an independent approval cannot be the author's, and is asked for last", () => {
    const policy = { stages: [{ ...HALF, approval: "independent" }] };
    const by = (approvedBy) => ({ policy, release: { stages: [{ startedAt: iso(0), approvedBy }] } });
    expect(decisionOn(traffic(PLENTY), by("author")).waitingFor).toBe("approval");
    expect(decisionOn(traffic(PLENTY), by("colleague")).action).toBe("promote");
    expect(decisionOn(traffic(10), { policy }).waitingFor).toBe("proof");
  });

  test("a share that holds none of a few subjects says so", () => {
    expect(decisionOn(responses(100, "stable", {}, { subject: "backend" })).text).toMatch(
      /No subject so far falls within its share of 50%/,
    );
  });

  test("with no traffic a release holds, and gives up at its deadline", () => {
    expect(decisionOn([]).hold).toEqual({ waitingFor: "requests", requestsNeeded: 1 });
    expect(decisionOn([], { nowMs: 8 * 86_400_000 }).action).toBe("give_up");
  });
});
