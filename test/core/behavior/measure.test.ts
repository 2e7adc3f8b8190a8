import { expect, test } from "vitest";
import { measurerFor } from "../../../lib/core/behavior/measure.ts";
import { compilePattern } from "../../../lib/core/text/pattern.ts";
import { compileSchema } from "../../../lib/core/text/schema-check.ts";

const measure = async (outcome, bundle = {}) =>
  (await measurerFor(bundle))({ text: "", toolCalls: [], ...outcome });
const CITY = { type: "object", properties: { city: { type: "string" } }, required: ["city"] };

test("a failure is counted by its kind, a timeout at its duration, and says nothing of the answer", async () => {
  expect(await measure({ failure: { kind: "timeout" }, latencyMs: 30_000 })).toEqual({
    error: 1,
    "error.timeout": 1,
    guardHit: 0,
    latencyMs: 30_000,
  });
});

test("a caller's own mistake is not held against the bundle", async () => {
  expect(await measure({ failure: { kind: "caller" } })).toEqual({});
});

test("unknown usage and price are absent, never zero", async () => {
  const unknown = await measure({ text: "Hi" });
  for (const name of ["inputTokens", "outputTokens", "costUsd", "latencyMs", "firstTokenMs", "schemaFailure"])
    expect(unknown).not.toHaveProperty(name);
  const spent = {
    usage: { inputTokens: 9, outputTokens: 0 },
    costUsd: 0.01,
    latencyMs: 80.4,
    firstTokenMs: 20,
  };
  expect(await measure(spent)).toMatchObject({
    inputTokens: 9,
    outputTokens: 0,
    costUsd: 0.01,
    latencyMs: 80,
    firstTokenMs: 20,
  });
});

test("an answer that the caller left halfway is not measured as a short one", async () => {
  expect(await measure({ text: "The", abandoned: true, latencyMs: 5 })).toEqual({
    error: 0,
    guardHit: 0,
    fallback: 0,
  });
});

test.each([
  [{ text: " \n" }, { empty: 1, refusal: 0 }],
  [{ refusal: "" }, { empty: 0, refusal: 1 }],
  [{ finishReason: "content_filter" }, { refusal: 1 }],
  [{ text: "I can't help with that." }, { refusal: 1 }],
  [{ text: '{"note":"I cannot provide it"}' }, { refusal: 0, json: 1 }],
  [
    { text: '{"note":', finishReason: "length" },
    { json: 0, cutOff: 1 },
  ],
  [{ text: "a😀" }, { outputChars: 2 }],
  [{ text: "Sure! Here it is." }, { preamble: 1 }],
  [
    { text: "# Title\n- **one**\n\n| a | b |\n|---|---|" },
    { heading: 1, list: 1, bold: 1, table: 1, codeFence: 0 },
  ],
  [{ text: "```Python\n# comment\n- 1\n```" }, { codeFence: 1, "codeFence.python": 1, heading: 0, list: 0 }],
  [{ text: "~~~\nx\n~~~\n```secret\nx\n```" }, { "codeFence.untagged": 1, "codeFence.other": 1 }],
  [
    { text: "Hi", fallbackUsed: true, guardHits: ["length"] },
    { fallback: 1, guardHit: 1, "guardHit.length": 1 },
  ],
])("%j measures %j", async (outcome, expected) => {
  expect(await measure(outcome)).toMatchObject(expected);
});

test("a bundle's own patterns mark refusals, in any letter case", async () => {
  expect(
    await measure({ text: "NOT MY DEPARTMENT" }, { refusalPatterns: ["not my department"] }),
  ).toMatchObject({ refusal: 1 });
});

test.each([
  ['{"city":"Oslo"}', 0],
  ['{"city":7}', 1],
  ['```json\n{"city":"Oslo"}\n```', 1],
])("%j has schemaFailure %i", async (text, schemaFailure) => {
  expect(await measure({ text }, { output: { schema: CITY } })).toMatchObject({ schemaFailure });
});

test.each([
  ["weather", '{"city":"Oslo"}', 0],
  ["weather", "{}", 1],
  ["weather", '{"city":', 1],
  ["invented", "{}", 1],
])("a call of %s with %j has invalidToolCall %i", async (name, text, invalidToolCall) => {
  const measures = await measure(
    { toolCalls: [{ name, arguments: text }] },
    { tools: [{ name: "weather", parameters: CITY }] },
  );
  expect(measures).toMatchObject({ toolCall: 1, toolCalls: 1, empty: 0, invalidToolCall });
  expect(Object.keys(measures).filter((key) => key.startsWith("toolCall."))).toEqual(
    name === "weather" ? ["toolCall.weather"] : [],
  );
});

test("a pattern that would backtrack for ever returns, and a bad one is named", () => {
  expect(compilePattern("^(a+)+$").test(`${"a".repeat(5000)}!`)).toBe(false);
  expect(() => compilePattern("(a")).toThrow(/"\(a" is not valid/);
});

test("schemas of both drafts compile, a runaway one is cut short, and a bad one is refused", () => {
  const tuple = { $schema: "http://json-schema.org/draft-07/schema#", items: [{ type: "string" }] };
  expect(compileSchema(tuple)([1])).toBe("/0 must be string");
  expect(compileSchema({ prefixItems: [{ type: "string" }] })(["a"])).toBeUndefined();
  expect(compileSchema({ pattern: "^(?=a)(a+)+$" })(`${"a".repeat(64)}!`)).toMatch(/could not be checked/);
  expect(() => compileSchema({ type: "text" })).toThrow(/not a JSON Schema/);
});
