import { describe, expect, test } from "vitest";
import { requiredBump, versionObjections } from "../../../lib/core/changelog/bump.ts";
import { diffBundles } from "../../../lib/core/changelog/bundle-diff.ts";
import { bundleWith } from "./bundles.ts";

const bumpOf = (before, after) => requiredBump(bundleWith(before), bundleWith(after));

const STRING = { type: "string" };
const object = (properties, required = Object.keys(properties)) => ({ type: "object", properties, required });
const referring = (item) => ({ ...object({ a: { $ref: "#/$defs/item" } }), $defs: { item } });
const tree = (label) => object({ label, children: { type: "array", items: { $ref: "#" } } });
const shape = (kind, size) => object({ kind: { const: kind }, size });

describe("an output schema", () => {
  test.each([
    ["major", "the field b was removed", object({ a: STRING, b: STRING }), object({ a: STRING })],
    ["major", "the field a may now be absent", object({ a: STRING }), object({ a: STRING }, [])],
    [
      "major",
      "the field a went from string to number",
      object({ a: STRING }),
      object({ a: { type: "number" } }),
    ],
    ["major", "went from string to null or string", STRING, { anyOf: [STRING, { type: "null" }] }],
    ["major", 'can now be "c"', { enum: ["a", "b"] }, { enum: ["a", "b", "c"] }],
    ["major", "maxLength that went from 5 to 9", { maxLength: 5 }, { maxLength: 9 }],
    ["major", "the field [].a was removed", { items: object({ a: STRING }) }, { items: object({}) }],
    ["major", "the field a went from string to integer", referring(STRING), referring({ type: "integer" })],
    ["major", "the field label went from", tree(STRING), tree({ type: "number" })],
    [
      "major",
      "can take a new form",
      { oneOf: [shape("a", STRING)] },
      { oneOf: [shape("a", STRING), shape("b", STRING)] },
    ],
    ["major", "has another not", { not: STRING }, { not: { type: "number" } }],
    ["major", "the field *", { additionalProperties: STRING }, { additionalProperties: { type: "number" } }],
    ["minor", "the field b was added", object({ a: STRING }), object({ a: STRING, b: STRING })],
    ["minor", "is now always present", object({ a: STRING }, []), object({ a: STRING })],
    ["minor", "went from number to integer", { type: "number" }, { type: "integer" }],
    ["minor", 'can no longer be "b"', { enum: ["a", "b"] }, { enum: ["a"] }],
    ["minor", "minimum that went from 0 to 1", { minimum: 0 }, { minimum: 1 }],
    [
      "patch",
      "wording or order",
      object({ a: STRING, b: STRING }),
      object({ b: STRING, a: { ...STRING, description: "A" } }),
    ],
    ["patch", "wording or order", object({ a: STRING }), referring(STRING)],
    [
      "patch",
      "wording or order",
      { anyOf: [shape("a", STRING), shape("b", {})] },
      { anyOf: [shape("b", {}), shape("a", STRING)] },
    ],
  ])("takes a %s version when %s", (bump, reason, before, after) => {
    expect(bumpOf({ output: { schema: before } }, { output: { schema: after } })).toMatchObject({
      bump,
      reasons: expect.arrayContaining([expect.stringContaining(reason)]),
    });
  });

  test("whose references multiply is called breaking, and does not hang", () => {
    const $defs = Object.fromEntries(
      Array.from({ length: 40 }, (_, level) => [
        level,
        object({ a: { $ref: `#/$defs/${level + 1}` }, b: { $ref: `#/$defs/${level + 1}` } }),
      ]),
    );
    const schema = { $ref: "#/$defs/0", $defs };
    expect(
      bumpOf({ output: { schema } }, { output: { schema: { ...schema, title: "New" } } }).reasons,
    ).toEqual([expect.stringMatching(/too large to compare/)]);
  });
});

const variables = (text, more = {}) => ({ variables: { text: { type: "string", ...text }, ...more } });
const search = (properties) => ({ tools: [{ name: "search", parameters: object(properties) }] });

test.each([
  ["major", "output schema was added", {}, { output: { schema: {} } }],
  ["major", "variable tone was added, and is required", {}, { prompt: { user: "{{text}} {{tone}}" } }],
  ["major", "variable text was removed", {}, { prompt: { user: "Hello" } }],
  ["major", "no longer takes b", variables({ enum: ["a", "b"] }), variables({ enum: ["a"] })],
  ["major", "is now required", variables({ default: "a" }), variables({})],
  ["major", "tool search was removed", search({}), {}],
  ["major", "arguments of search, the field query was removed", search({ query: STRING }), search({})],
  [
    "major",
    "locale de was removed",
    { manifest: { locales: ["en", "de"] } },
    { manifest: { locales: ["EN"] } },
  ],
  ["major", "tolerance on outputChars", { contract: { outputChars: "10%" } }, {}],
  ["minor", "tolerance on outputChars", {}, { contract: { outputChars: "10%" } }],
  [
    "minor",
    "tone was added, with a default",
    variables({}),
    variables({}, { tone: { type: "string", default: "dry" } }),
  ],
  ["minor", "takes more values", variables({ enum: ["a"] }), variables({ enum: ["a", "b"] })],
  ["minor", "tool search was added", {}, search({})],
  ["minor", "locale de was added", {}, { manifest: { locales: ["de"] } }],
  ["patch", "openai/gpt-4o to openai/gpt-5", {}, { model: { provider: "openai", id: "gpt-5" } }],
  ["patch", "setting cache was added", {}, { cache: { ttlSeconds: 5 } }],
])("a bundle takes a %s version when: %s", (bump, reason, before, after) => {
  expect(bumpOf(before, after)).toMatchObject({ bump, reasons: [expect.stringContaining(reason)] });
});

test("the diff names each part that changed, and shows a section's lines", () => {
  const after = bundleWith({
    model: { provider: "openai", id: "gpt-4o", params: { temperature: 0.2 } },
    prompt: { system: [{ name: "tone", text: "Be kind." }], user: "{{text}}" },
    retrieval: { indexVersion: "2027-01" },
  });
  expect(diffBundles(bundleWith(), after)).toEqual([
    { part: "prompt", bump: "patch", summary: "The section tone changed.", detail: "-Be brief.\n+Be kind." },
    { part: "parameters", bump: "patch", summary: "The parameter temperature was set to 0.2." },
    { part: "retrieval", bump: "patch", summary: `The retrieval pin's indexVersion was set to "2027-01".` },
  ]);
  expect(diffBundles(after, { ...structuredClone(after), version: "1.0.1" })).toEqual([]);
});

test("a version that claims too little is told a free one that claims enough", () => {
  const [plain, withTool] = [bundleWith(), bundleWith(search({}))];
  expect(versionObjections(plain, { ...withTool, version: "1.0.1" }, { published: ["1.1.0"] })).toEqual([
    "The tool search was added.",
    "After 1.0.0, that needs a minor version, which 1.0.1 is not: use 1.1.1.",
  ]);
  expect(versionObjections(withTool, { ...plain, version: "1.1.0" }, { nextMajor: "3.0.0" }).at(-1)).toMatch(
    /use 3\.0\.0/,
  );
  expect(versionObjections(plain, { ...withTool, version: "2.0.0" })).toEqual([]);
});
