import { expect, it } from "vitest";
import { isExpected } from "../../../lib/core/quality/expected.ts";
import { referencesIn } from "../../../lib/tools/demo/reviewer.ts";

const said = (answer) =>
  typeof answer === "string"
    ? { text: answer, toolCalls: [] }
    : { text: "", toolCalls: answer.map(([name, city]) => ({ name, arguments: JSON.stringify({ city }) })) };
const [OSLO, ROME, CLOCK] = [
  ["weather", "Oslo"],
  ["weather", "Rome"],
  ["clock", "Oslo"],
];

it.for([
  ["case and a full stop", "yes", "Yes.", "No."],
  ["brackets on the answer", "yes", "[Yes]", "[No]"],
  ["brackets on the reference", "[B]", "b", "c"],
  ["a label within another", "spam", "Spam", "not spam"],
  ["a number", 18, "18.0", "180"],
  ["a boolean", true, "True", "false"],
  ["a bare reference and JSON", "billing", '{"queue":"Billing","p":0.9}', '{"queue":"sales","p":0.9}'],
  ["a field more", { queue: "billing" }, '{"p":0.9,"queue":"billing"}', '{"p":0.9}'],
  ["a fence", '{"ids": [1, 2]}', '```json\n{"ids":[1,2]}\n```', '{"ids":[1]}'],
  [
    "a bracketed conclusion",
    "yes",
    "Is it [No]? Nothing divides it. [Yes].",
    "Is it [Yes]? 7 divides it. [No]",
  ],
  ["a last line", "18", "9 * 2 = 18\nA: 18", "18 + 8 = 26\nA: 26"],
  ["a tool's name", "weather", [OSLO], [CLOCK]],
  ["a tool's arguments", { city: "Oslo" }, [OSLO], [ROME]],
  ["arguments as text", { name: "weather", arguments: '{"city": "Oslo"}' }, [OSLO], [ROME]],
  ["calls in any order", [{ name: "clock" }, { name: "weather" }], [OSLO, CLOCK], [OSLO, ROME]],
])("tells the right answer from the wrong one: %s", ([, expected, right, wrong]) => {
  expect([right, wrong].map((answer) => isExpected(said(answer), expected))).toEqual([true, false]);
});

it("has no references where no answer is the expected one, since all its labels would be ties", () => {
  const rows = (expected) => [
    { input: "One?", output: "yes", expected },
    { input: "Two?", output: "no", expected: null },
  ];

  expect(referencesIn(rows("Yes")).size).toBe(1);
  expect(referencesIn(rows("It agrees, politely.")).size).toBe(0);
});
