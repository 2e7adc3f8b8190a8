import { describe, expect, test } from "vitest";
import { pairs, percentOf, responses, scores, traffic } from "../../support/observations.ts";
import { analysed, HALF, PLENTY, SHADOW } from "./analysis.ts";

const guarding = (...guardrails) => ({ policy: { guardrails } });

describe("verdicts", () => {
  test("harm keeps both arms' counts, the estimate, its interval, the tolerance and a sentence", () => {
    const { outcome, verdicts, reasons } = analysed(traffic(200, percentOf(30, "error")));
    expect(outcome).toBe("rolled_back");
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
    expect(analysed(traffic(30), { policy: { stages: [HALF, HALF] } }).outcome).toBe("advanced");
    expect(analysed(traffic(30)).waitingFor).toBe("proof");
  });

  test("the requests that a hold asks for are about as many as it takes", () => {
    const some = percentOf(3, "refusal");
    const { requestsNeeded } = analysed(traffic(300, some, some)).hold;
    const after = (factor) =>
      analysed(traffic(300 + Math.round(factor * requestsNeeded), some, some)).outcome;
    expect([after(0.6), after(1.4)]).toEqual(["held", "promoted"]);
  });

  test("pairs prove what as many separate requests cannot", () => {
    const often = percentOf(30, "refusal");
    expect(analysed(pairs(700, often, often), { policy: { stages: [SHADOW] } }).outcome).toBe("promoted");
    expect(analysed(traffic(700, often, often)).outcome).toBe("held");
  });

  test("a measure that the bundle never yields is named, and not waited for", () => {
    expect(analysed(traffic(PLENTY)).text).toMatch(
      /Not checked: schema failures, cost per answer and feedback.score/,
    );
  });

  test("a candidate that brings a schema and fails it is stopped", () => {
    const release = { candidate: { version: "2.0.0" } };
    expect(analysed(traffic(100, percentOf(50, "schemaFailure")), { release }).text).toMatch(
      /^Schema failures/,
    );
  });

  test("one subject's failures do not count as many", () => {
    const others = traffic(200).map((each, index) => ({ ...each, subject: `subject-${index}` }));
    const failing = responses(100, "candidate", { error: 1 }, { subject: "busy" });
    expect(analysed([...others, ...failing]).outcome).toBe("held");
    expect(analysed([...others, ...responses(100, "candidate", { error: 1 })]).outcome).toBe("rolled_back");
  });

  test("a fix ships while stable fails every request, and one that fails as much does not", () => {
    expect(analysed(traffic(100, {}, { error: 1 })).outcome).toBe("promoted");
    expect(analysed(pairs(100, {}, { error: 1 }), { policy: { stages: [SHADOW] } }).outcome).toBe("promoted");
    expect(analysed(traffic(PLENTY, { error: 1 }, { error: 1 })).outcome).toBe("held");
  });
});

describe("envelopes and categories", () => {
  const conformance = guarding({ metric: "schemaConformanceRate", min: "99.5%" });

  test("an envelope binds whatever stable does", () => {
    const failing = percentOf(5, "schemaFailure");
    expect(analysed(traffic(PLENTY, failing, failing), conformance).text).toMatch(
      /Schema conformance: 95% .* below the minimum of 99.5%/,
    );
    const long = (index) => ({ outputTokens: 450 + (index % 100) });
    expect(
      analysed(traffic(100, long, long), guarding({ metric: "outputTokens", min: 80, max: 400 })).text,
    ).toMatch(/above the maximum of 400 tokens/);
  });

  test("an envelope on a measure that never arrives is waited for", () => {
    expect(analysed(traffic(PLENTY), conformance).waitingFor).toBe("proof");
    expect(analysed(traffic(PLENTY, { schemaFailure: 0 }), conformance).outcome).toBe("promoted");
  });

  test("harm to a small category stops the release, and a hint of it makes promotion wait", () => {
    const withLegal = (count) => [
      ...traffic(4000, {}, {}, { category: "chat" }),
      ...traffic(count, { refusal: 1 }, {}, { category: "legal" }),
    ];
    expect(analysed(withLegal(25)).text).toMatch(/^Refusals in category legal/);
    expect(analysed(withLegal(8))).toMatchObject({
      waitingFor: "proof",
      text: expect.stringMatching(/category legal/),
    });
  });

  test("a guardrail on one category needs proof in that category", () => {
    const legal = guarding({ metric: "errorRate", category: "legal", tolerance: 0.05 });
    expect(analysed(traffic(PLENTY), legal).text).toMatch(/Errors in category legal: no evidence yet/);
    expect(analysed(traffic(PLENTY, {}, {}, { category: "legal" }), legal).outcome).toBe("promoted");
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
    expect(analysed(rated("feedback.score", 50), feedback).text).toMatch(
      /^feedback\.score: 0\.5 on the candidate/,
    );
    expect(analysed(rated("feedback.score", 100), feedback).outcome).toBe("promoted");
    expect(analysed(traffic(PLENTY), feedback).waitingFor).toBe("proof");
  });

  test("a client's metric is guarded on both sides unless the policy says which is worse", () => {
    const retried = { metric: "client.retried", tolerance: 0.1 };
    expect(analysed(rated("client.retried", 50), guarding(retried)).outcome).toBe("rolled_back");
    expect(analysed(rated("client.retried", 50), guarding({ ...retried, worse: "higher" })).outcome).toBe(
      "promoted",
    );
  });
});

describe("what a pass says", () => {
  test("no traffic is no pass, and a stage that only watches claims no proof", () => {
    const early = { policy: { stages: [{ ...HALF, minSeconds: 86_400 }, HALF] } };
    expect(analysed([], early).answers.guardrails).toBe("skipped nothing_measured");
    expect(analysed(traffic(30), early).answers.guardrails).toBe("pass no_harm");
  });

  test("a release that is stopped also names what only seems worse", () => {
    const { answers, text } = analysed(
      traffic(200, (n) => (n % 3 ? percentOf(10, "cutOff")(n) : { error: 1 })),
    );
    expect(answers.guardrails).toBe("fail guardrail_harm");
    expect(text).toMatch(/^Errors.*\nWorse, though not significantly beyond its tolerance. Cut-off/);
  });

  test("entering baking takes proof, as promotion does", () => {
    const policy = { stages: [HALF, { phase: "baking", percent: 95 }] };
    expect(analysed(traffic(30), { policy }).answers.guardrails).toBe("pending proof_needed guardrail_open");
  });
});
