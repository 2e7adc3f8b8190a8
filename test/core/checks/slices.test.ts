import { expect, test } from "vitest";
import { describeInput } from "../../../lib/core/quality/pair-input.ts";
import { approved, compared, losing } from "./compared.ts";

const inTwenty = (n) => n % 20 === 0;
const even = losing(10, 10);
/** One pair in twenty calls a tool. Where the candidate loses those, it wins as many others. */
const tool = {
  slices: (n) => [inTwenty(n) ? "tool:refund" : "turn:1"],
  verdict: (n) => (inTwenty(n) ? "stable" : n % 20 === 1 ? "candidate" : "tie"),
};

test("a loss in one slice waits for a person though the whole is no worse, and is named", () => {
  expect(compared(tool)).toMatchObject({
    waitingFor: "review",
    answers: { answer_quality: "pass loss" },
    text: expect.stringContaining("worst on answers that call refund, with a loss of 100 points on 50 pairs"),
  });
});

test("a slice that was accepted goes on, and a new one asks again", () => {
  const accepted = approved(compared(tool));
  expect(compared({ ...tool, ...accepted }).outcome).toBe("advanced");
  const slices = (n) => [inTwenty(n) ? "consumer:billing" : "turn:1"];
  expect(compared({ ...tool, ...accepted, slices }).text).toContain("the requests of billing");
});

test("errors and refusals are checked in each slice", () => {
  const slices = (n) => [inTwenty(n) ? "language:deu" : "language:eng"];
  const measures = (n) => ({ refusal: Number(inTwenty(n)) });
  expect(compared({ verdict: even, slices, measures }).text).toContain(
    "inputs in German, with more refusals",
  );
});

test("the longest inputs are a slice, whatever their length is", () => {
  const slices = (n) => [`length:${inTwenty(n) ? 120 : 60 + (n % 17)}`];
  expect(compared({ ...tool, slices }).text).toContain("inputs longer than about 33,000 characters");
});

test("a slice that only seems worse gets more pairs, while the limits allow", () => {
  const verdict = (n) =>
    inTwenty(n) ? (n % 200 < 60 ? "stable" : n % 200 < 80 ? "candidate" : "tie") : "tie";
  const given = { ...tool, verdict: (n) => (n % 100 === 1 ? "candidate" : verdict(n)) };
  expect(compared(given).answers.slices).toBe("pending slice_suspected");
  const spend = { calls: 200, repeats: 0, judgeCalls: 4000, costUsd: 0 };
  expect(compared({ ...given, spend }).outcome).toBe("advanced");
});

test("slices are not called checked where there are no labels", () => {
  expect(compared({ slices: tool.slices }).answers.slices).toBe("skipped slices_unlabelled");
});

test("a pair is in the slices of what either version chose, and of nothing that the bundle does not declare", () => {
  const bundle = {
    tools: [{ name: "refund" }],
    output: { schema: { type: "object", properties: { queue: { enum: ["billing", "sales"] } } } },
  };
  const answers = [
    { text: '{"queue":"billing","name":"Ada"}', toolCalls: [] },
    { text: '{"queue":"sales"}', toolCalls: [] },
    { text: "", toolCalls: ["refund", "ada_lovelace"].map((name) => ({ name, arguments: "{}" })) },
  ];
  const messages = ["user", "assistant", "user"].map((role) => ({ role, content: "Hi" }));
  const { slices } = describeInput(
    { input: { messages }, bundles: [bundle], consumer: "web", salt: "s" },
    answers,
    "vip",
  );

  expect(slices.filter((name) => !name.startsWith("length:")).sort()).toEqual([
    "category:vip",
    "consumer:web",
    "decision:queue = billing",
    "decision:queue = sales",
    "tool:refund",
    "turn:2",
  ]);
});
