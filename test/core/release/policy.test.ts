import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { policySchema } from "../../../lib/core/release/policy.ts";
import { PRESETS } from "../../../lib/core/release/presets.ts";
import { resolvePolicy } from "../../../lib/core/release/resolve-policy.ts";
import { isWindowOpen } from "../../../lib/core/release/window.ts";

const guardrailOf = (guardrail) =>
  resolvePolicy({ guardrails: [guardrail] }).guardrails.find(({ metric }) => metric === guardrail.metric);

test.each(Object.keys(PRESETS))("the preset %s is a whole policy", (preset) => {
  expect(policySchema.parse(resolvePolicy(preset)).preset).toBe(preset);
});

test("a guardrail changes the preset's field by field, adds one, or drops one", () => {
  expect(guardrailOf({ metric: "errorRate", tolerance: 0.03 })).toMatchObject({
    tolerance: 0.03,
    perCategory: true,
  });
  expect(guardrailOf({ metric: "schemaConformanceRate", min: "99.5%" })).toEqual({
    metric: "schemaConformanceRate",
    min: 0.995,
  });
  expect(guardrailOf({ metric: "firstTokenP95Ms" })).toMatchObject({ tolerance: "30%" });
  expect(guardrailOf({ metric: "costUsd", enabled: false })).toBeUndefined();
});

test.each([
  ["fast", /preset/],
  [{ guardrails: [{ metric: "erorRate" }] }, /"erorRate" is not a metric.*errorRate/],
  [{ guardrails: [{ metric: "errorRate", tolerance: 5 }] }, /between 0 and 1/],
  [{ guardrails: [{ metric: "errorRate", tolerance: 0 }] }, /exactly 0/],
  [{ guardrails: [{ metric: "latencyMs", max: "5%" }] }, /must be numbers/],
  [{ guardrails: [{ metric: "outputTokens", min: 9, max: 1 }] }, /min must be below max/],
  [{ guardrails: [{ metric: "costUsd" }, { metric: "costUsd" }] }, /listed twice/],
  [
    {
      guardrails: Array.from({ length: 24 }, (_, index) => ({ metric: "latencyMs", category: `c${index}` })),
    },
    /too large to store/,
  ],
  [{ intendedShifts: [{ metric: "costUsd", reason: " " }] }, /reason/],
  [{ stages: [{ phase: "canary", percent: 100 }] }, /below 100/],
  [
    {
      stages: [
        { phase: "canary", percent: 20 },
        { phase: "canary", percent: 5 },
      ],
    },
    /cannot fall/,
  ],
  [{ stages: [{ phase: "canary", percent: 5 }, { phase: "shadow" }] }, /cannot follow/],
  [{ deadlineSeconds: 60 }, /too soon/],
  [{ timeZone: "Berlin" }, /not a time zone/],
  [{ guardrail: [] }, /guardrail/],
])("%j is refused with its cause", (input, cause) => {
  expect(() => resolvePolicy(input)).toThrow(cause);
});

test.each([
  ["2027-01-04T08:00Z", true],
  ["2027-01-04T07:59Z", false],
  ["2027-01-04T16:00Z", false],
  ["2027-07-05T07:00Z", true],
  ["2027-01-05T08:00Z", false],
  ["2027-01-10T21:30Z", true],
  ["2027-01-11T00:30Z", true],
  ["2027-01-10T00:30Z", false],
])("at %s, a window in Berlin on Monday by day and on Sunday night is open: %s", (time, isOpen) => {
  const windows = [
    { days: ["mon"], from: "09:00", to: "17:00" },
    { days: ["sun"], from: "22:00", to: "02:00" },
  ];
  expect(isWindowOpen({ windows, timeZone: "Europe/Berlin" }, Date.parse(time))).toBe(isOpen);
});

test("the example in the manual is a valid policy", () => {
  const page = readFileSync(new URL("../../../docs/policy.md", import.meta.url), "utf8");
  const [, example] = /```yaml\n(.*?)```/s.exec(page);
  expect(resolvePolicy(parse(example)).guardrails).toContainEqual({
    metric: "outputTokens",
    min: 80,
    max: 400,
  });
});
