import { expect, it } from "vitest";
import { composed } from "../../../lib/core/bundle/compose.ts";
import { digestOf } from "../../../lib/core/bundle/digest.ts";
import { servedPartOf } from "../../../lib/core/bundle/request.ts";
import { diffBundles } from "../../../lib/core/changelog/bundle-diff.ts";
import { warningsOf } from "../../../lib/core/lint/bundle-warnings.ts";
import { parseBundle } from "../../../lib/core/lint/parse.ts";

const model = { provider: "p", id: "gpt-4o-2024-08-06" };
const bundleOf = (fields) =>
  parseBundle(
    structuredClone({ endpoint: "e", version: "1.0.0", model, prompt: { user: "{{text}}" }, ...fields }),
  );
const caseOf = (id, fields = {}) => ({
  id,
  variables: { text: id },
  expect: [{ notContains: "x" }],
  ...fields,
});
const withCase = (fields) => ({ eval: { cases: [caseOf("a", fields)] } });
const tool = (name, description, parameters?) => ({ name, description, parameters });

it.for([
  [{ eval: { cases: [caseOf("a"), caseOf("a")] } }, 'eval.cases[1].id: "a" is used twice'],
  [
    withCase({ variables: { text: "", txet: "" } }),
    'variables.txet: is not a variable of the bundle. Did you mean "text"?',
  ],
  [withCase({ variables: {} }), 'needs the variable "text"'],
  [{ ...withCase({}), variables: { text: "number" } }, "must be of type number"],
  [{ ...withCase({ variables: {} }), prompt: {} }, "needs an input or messages"],
  [withCase({ expect: [{ contains: "{{expected}}" }] }), "has no value for {{expected}}"],
  [withCase({ expect: [{ contain: "a" }] }), 'Did you mean "contains"?'],
  [withCase({ expect: [{ ignoreCase: true }] }), "needs one of: equals"],
  [withCase({ expect: [{ contains: "a", equals: "b" }] }), "Give each a grader of its own"],
  [withCase({ expect: [{ pattern: "(?=a)" }] }), "RE2"],
  [withCase({ expect: [{ schema: { type: "text" } }] }), "not a JSON Schema"],
  [withCase({ expect: [{ schema: { file: "s.json" } }] }), "names a file"],
  [withCase({ expect: [{ length: {} }] }), "needs a limit"],
  [{ ...withCase({ expect: [{ notCallsTool: "fnd" }] }), tools: [tool("find")] }, 'Did you mean "find"?'],
  [{ eval: { cases: [caseOf("a")], floor: 90 } }, "a percentage such as 90%"],
  [
    { eval: { cases: [caseOf("a", { category: "billing" })], categories: { biling: { floor: 1 } } } },
    'Did you mean "billing"?',
  ],
  [
    { ...withCase({}), prompt: { user: "{{text}}", system: [{ text: "t", cases: ["b"] }] } },
    'names "b", which is no case',
  ],
  [{ postconditions: [{ contains: "{{expected}}" }] }, 'uses "expected", which is not a variable'],
  [{ postconditions: [{ contains: "a" }, { contains: "b" }] }, "would be a second grade.contains"],
  [{ preconditions: [{ rubric: "It is polite." }] }, "preconditions[0].rubric: is not a known key"],
  [
    { tools: [tool("t", "d", { properties: { b: {}, 2: {} } })] },
    "tools[0].parameters.properties.2: is a whole number",
  ],
])("refuses %j", ([fields, message]) => {
  expect(() => bundleOf(fields)).toThrow(message);
});

it("hashes the suite with the bundle, and serves none of it", () => {
  const [strict, lax] = [bundleOf(withCase({})), bundleOf(withCase({ expect: [] }))];
  expect(digestOf(strict)).not.toBe(digestOf(lax));
  expect(JSON.stringify(servedPartOf({ ...strict, postconditions: [{ rubric: "r" }] }))).not.toMatch(
    /eval|postconditions/,
  );
});

it("gives a case without an id one that does not depend on its place", () => {
  const idsOf = (...texts) =>
    bundleOf({ eval: { cases: texts.map((text) => ({ variables: { text } })) } }).eval.cases.map(
      ({ id }) => id,
    );
  const [a, b] = idsOf("a", "b");
  expect(idsOf("b", "a", "a")).toEqual([b, a, `${a}-2`]);
});

it("lets a prompt be rolled back whose sections name cases that are gone", () => {
  const prompt = { user: "{{text}}", system: [{ text: "t", cases: ["a", "gone"] }] };
  const earlier = bundleOf({ prompt, eval: { cases: [caseOf("a"), caseOf("gone")] } });
  expect(parseBundle(composed(bundleOf(withCase({})), earlier, "prompt")).prompt.system[0].cases).toEqual([
    "a",
  ]);
});

it("shows in the diff each way of making a gate easier", () => {
  const before = bundleOf({
    eval: {
      cases: [caseOf("hard"), caseOf("judged", { expect: [{ rubric: "It is exact." }] }), caseOf("moved")],
      expect: [{ refuses: false }],
      floor: 0.9,
    },
    postconditions: [{ grounded: true }],
  });
  const after = bundleOf({
    eval: {
      cases: [
        caseOf("easy"),
        caseOf("judged", { expect: [{ rubric: "It is close." }] }),
        caseOf("moved", { category: "misc" }),
      ],
      floor: 0.5,
    },
  });
  const changes = diffBundles(before, after);
  expect(changes.map(({ part, summary }) => `${part}: ${summary}`)).toEqual([
    "cases: Removed 1 eval case: hard.",
    "cases: Added 1 eval case: easy.",
    "cases: Changed the input or labels of 1 eval case: moved.",
    "rubric: Changed the expectations of 1 eval case: judged.",
    "rubric: The list of graders of every case was removed.",
    "rubric: The gate's floor went from 0.9 to 0.5.",
    "rubric: The list of postconditions was removed.",
  ]);
  expect(changes[3].detail).toMatch(/-.*It is exact.*\n\+.*It is close/);
  expect(diffBundles(before, before)).toEqual([]);
});

const warned = (fields, earlier?) =>
  warningsOf(bundleOf({ ...withCase({}), ...fields }), earlier).map(({ message }) => message);
const asking = (...texts) => ({
  eval: { cases: texts.map((text, index) => caseOf(`c${index}`, { variables: { text } })) },
});

it.for([
  [{ model: { provider: "p", id: "gpt-4o" } }, "looks like an alias"],
  [{ fallbacks: [{ provider: "p", id: "llama3:latest" }] }, "looks like an alias"],
  [{ variables: { text: "string", spare: { default: "" } } }, "is used by no template"],
  [{ tools: [tool("a")] }, "a has no description"],
  [
    { tools: [tool("a", "Finds an order by its number."), tool("b", "Finds the order by its number.")] },
    "b is described nearly as a",
  ],
  [
    { tools: [tool("a", "d", { properties: { x: {}, y: {} }, required: ["y"] })] },
    "the required y after the optional x",
  ],
  [
    asking("Where is my parcel today?", "Another matter", "where is my parcel, to-day"),
    "nearly the same input: c0 and c2",
  ],
  [withCase({ category: "rare" }), "too few to show a drop: rare (1)"],
  [withCase({ expect: [{ contains: "a" }] }), "has no negative case"],
  [{ eval: { cases: [caseOf("a"), caseOf("b", { expect: [] })] } }, "1 case with no grader"],
  [withCase({ expect: [{ rubric: "r" }, { refuses: true }] }), "grades itself"],
])("warns of %j", ([fields, message]) => {
  expect(warned(fields)).toEqual([expect.stringContaining(message)]);
});

it("does not warn of pinned models, or of questions that differ in a number", () => {
  const ids = [
    "gpt-4-0613",
    "claude-sonnet-4-5-20250929",
    "anthropic.claude-3-5-sonnet-20241022-v2:0",
    "gemini-1.5-pro-002",
    "my-tuned-model",
  ];
  expect(warned({ fallbacks: ids.map((id) => ({ provider: "p", id })) })).toEqual([]);
  expect(
    warned(asking("Is 17077 a prime number? Say yes or no.", "Is 17078 a prime number? Say yes or no.")),
  ).toEqual([]);
});

it("warns of a prompt that grew by more than a fifth", () => {
  const sized = (chars) => ({ prompt: { user: "{{text}}".padEnd(chars, ".") } });
  expect(warned(sized(480), bundleOf(sized(400)))).toEqual([]);
  expect(warned(sized(500), bundleOf(sized(400)))).toEqual([
    expect.stringContaining("grew by 25% since 1.0.0"),
  ]);
});
