import { expect, test } from "vitest";
import { analyzeGuardrails } from "../../../lib/core/analysis/analyze.ts";
import { MAX_TALLY_BYTES } from "../../../lib/core/analysis/layout.ts";
import { METRICS } from "../../../lib/core/analysis/metrics.ts";
import { emptyTally, fold } from "../../../lib/core/analysis/tally.ts";
import { resolvePolicy } from "../../../lib/core/release/resolve-policy.ts";
import { responses, tallyOf, traffic } from "../../support/observations.ts";
import { seeded } from "../../support/seeded.ts";

const stages = [
  { phase: "canary", percent: 50 },
  { phase: "canary", percent: 60 },
];
const policy = resolvePolicy({ stages });
const bytesOf = (value) => Buffer.byteLength(JSON.stringify(value));

test("folding changes nothing that it was given, and goes on the same from stored JSON", () => {
  const first = tallyOf(policy, traffic(50, {}, {}, { subject: "a", category: "chat" }));
  const stored = JSON.stringify(first);
  const more = traffic(30, { refusal: 1 }, {}, { subject: "b", category: "chat" });
  expect(JSON.stringify(fold(JSON.parse(stored), more, policy))).toBe(
    JSON.stringify(fold(first, more, policy)),
  );
  expect(JSON.stringify(first)).toBe(stored);
});

test.each([Number.NaN, null, -1, 1e300, "7"])(
  "an observation with a latency of %s is counted as broken",
  (latencyMs) => {
    const tally = tallyOf(policy, responses(3, "candidate", { latencyMs }));
    expect(tally).toMatchObject({ requests: 0, stage: { broken: 3, answered: 0 } });
    expect(tally.overall).toEqual({});
  },
);

test("a tool that is first called late counts as not called before", () => {
  const tally = tallyOf(policy, traffic(90), traffic(10, { toolCall: 1, "toolCall.search": 1 }));
  const { count, sum, weight } = tally.overall["toolCall.search"].candidate;
  expect([count, sum / weight]).toEqual([100, 0.1]);
});

test("a tool that the contract names is kept, however many others are called", () => {
  const looks = traffic(60, (index) => ({ toolCall: 1, [`toolCall.tool${index}`]: 1 }));
  const { overall } = fold(emptyTally(), looks, policy, { "toolCallRate.tool59": 0.1 });
  expect(Object.keys(overall)).toContain("toolCall.tool59");
  expect(Object.keys(overall)).not.toContain("toolCall.tool58");
});

test("categories that callers invent for each request do not crowd out a real one", () => {
  const junk = responses(500, "stable").map((each) => ({ ...each, category: each.requestId }));
  const { categories } = tallyOf(policy, junk, traffic(2, {}, {}, { category: "legal" }), junk.slice(100));
  expect(categories[0]).toMatchObject({ name: "legal", observations: 4 });
});

test.each([
  ["the default guardrails", []],
  [
    "many signals",
    Array.from({ length: 20 }, (_, index) => ({ metric: `client.m${index}`, perCategory: true })),
  ],
  [
    "every quantile in each category",
    METRICS.filter(({ quantile }) => quantile).map(({ name }) => ({ metric: name, perCategory: true })),
  ],
  [
    "named categories",
    Array.from({ length: 5 }, (_, index) => ({ metric: "latencyP95Ms", category: `named${index}` })),
  ],
])("with %s, the tally and the verdicts stay small whatever callers send", (_, guardrails) => {
  const [random, wide] = [seeded(1), resolvePolicy({ stages, guardrails })];
  const pick = (count) => Math.floor(random() * count);
  const observe = (stage) => {
    const arm = random() < 0.5 ? "stable" : "candidate";
    const measures = {
      [`toolCall.${"t".repeat(60)}${pick(300)}`]: 1,
      [`error.${pick(300)}`]: 1,
      [`client.x${pick(300)}`]: 1,
    };
    for (const { measure, unit } of METRICS) measures[measure] = unit === "rate" ? pick(2) : 1e7 ** random();
    for (let index = 0; index < 20; index++) measures[`client.m${index}`] = random();
    const category = random() < 0.3 ? `named${pick(5)}` : `${pick(60)}`.padEnd(80, '"');
    if (arm === "candidate" && !category.startsWith("named") && Number.parseInt(category, 10) % 2)
      measures.error = 1;
    return {
      kind: "response",
      requestId: "",
      stage,
      subject: `${pick(1e6)}`,
      category,
      sampleRate: 1e-4 * (1 + random()),
      arm,
      measures,
    };
  };
  const tally = tallyOf(wide, ...[0, 1].map((stage) => Array.from({ length: 2500 }, () => observe(stage))));
  expect(bytesOf(tally)).toBeLessThanOrEqual(MAX_TALLY_BYTES);
  expect(tally.categories.length).toBeGreaterThan(1);
  expect(bytesOf(analyzeGuardrails(tally, wide))).toBeLessThan(30_000);
});
