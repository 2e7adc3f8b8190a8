import { expect, test } from "vitest";
import { comparerOf } from "../../../lib/core/quality/comparer.ts";

const said = (answer) =>
  answer.toolCalls
    ? { text: "", ...answer }
    : { text: typeof answer === "string" ? answer : JSON.stringify(answer), toolCalls: [] };
const calls = (...list) => ({
  toolCalls: list.map(([name, given]) => ({ name, arguments: JSON.stringify(given) })),
});

async function changed(a, b, stable = {}, candidate = stable) {
  const compared = (await comparerOf({ version: "1.0.0", ...stable }, { version: "1.0.1", ...candidate }))(
    said(a),
    said(b),
  );
  return compared?.fields.filter((each) => each.changed).map(({ field }) => field);
}

const ENGLISH = "Your order arrives on Friday morning, and you can track it from your account.";
const REWORDED = "You can follow the parcel in your account, and it will be with you on Friday.";
const SPANISH = "Su pedido llegará el viernes por la mañana y puede seguirlo desde su cuenta.";
const schemaOf = (properties) => ({ output: { schema: { type: "object", properties } } });

test.each([
  ["a label", { queue: "billing" }, { queue: "returns" }, ["queue"]],
  ["a boolean, a number and a null", { a: true, b: 1, c: null }, { a: false, b: 2, c: "x" }, ["a", "b", "c"]],
  ["a field that goes", { a: 1, b: 2 }, { a: 1 }, ["b"]],
  ["a nested list", { items: [{ sku: "a" }] }, { items: [{ sku: "b" }] }, ["items[].sku"]],
  ["only the order of a list", { rank: [1, 2] }, { rank: [2, 1] }, ["rank[] (order)"]],
  ["a short answer", "Paris", "Lyon", ["$text"]],
  ["a short answer that becomes long", "Paris", ENGLISH, ["$text"]],
  ["the language", ENGLISH, SPANISH, ["$language"]],
  ["the language inside JSON", { reply: ENGLISH }, { reply: SPANISH }, ["$language"]],
  ["another tool", calls(["find", { id: 1 }]), calls(["cancel", { id: 1 }]), ["$tools"]],
  ["an argument", calls(["find", { id: 1 }]), calls(["find", { id: 2 }]), ["$tools.find.id"]],
  ["a call in place of an answer", { queue: "billing" }, calls(["find", {}]), ["$tools"]],
  ["nothing in prose", ENGLISH, REWORDED, []],
  ["nothing in a field of prose", { ok: true, why: ENGLISH }, { why: REWORDED, ok: true }, []],
  ["nothing in case, dots and quotes", "Yes.", '"yes"', []],
  ["nothing in a number's form", { n: "3.50" }, { n: 3.5 }, []],
  ["nothing in a fence or in thinking", { a: 1 }, '<think>So.</think>```json\n{"a": 1}\n```', []],
  ["nothing in the order of calls", calls(["f", { x: 1 }], ["g", {}]), calls(["g", {}], ["f", { x: 1 }]), []],
  ["no field between JSON and text", { a: 1 }, "a is 1", []],
])("finds %s", async (_, a, b, fields) => expect(await changed(a, b)).toEqual(fields));

test("a bundle says which fields or pattern count, and a candidate cannot narrow them", async () => {
  const [a, b] = [
    { queue: "x", score: 1 },
    { queue: "y", score: 2 },
  ];
  const only = (...fields) => ({ decisions: { fields } });

  expect(await changed(a, b, only("queue"))).toEqual(["queue"]);
  expect(await changed(a, b, only("queue"), only("score"))).toEqual(["queue", "score"]);
  expect(await changed(a, b, {}, only("score"))).toEqual(["queue", "score"]);
  expect(await changed({ why: ENGLISH }, { why: REWORDED }, only("why"))).toEqual(["why"]);
  const pattern = { decisions: { pattern: "A: (\\d+)" } };
  expect(await changed(`${ENGLISH} A: 1, no, A: 7`, `${REWORDED} A: 7`, pattern)).toEqual([]);
  expect(await changed(`${ENGLISH} A: 7`, `${ENGLISH} A: 8`, pattern)).toEqual(["$pattern"]);
});

test("a field that a schema adds, or that only one major line has, is no changed answer", async () => {
  expect(await changed({ a: 1 }, { a: 1, b: 2 }, schemaOf({ a: {} }), schemaOf({ a: {}, b: {} }))).toEqual(
    [],
  );
  expect(await changed({ a: 1, b: 2 }, { a: 2, c: 3 }, {}, { version: "2.0.0" })).toEqual(["a"]);
});

test("values are named only for booleans and for the bundle's own enums", async () => {
  const bundle = schemaOf({ queue: { enum: ["billing", "returns"] } });
  const { fields } = (await comparerOf(bundle, bundle))(
    said({ queue: "billing", urgent: true, name: "Ana" }),
    said({ queue: "made up", urgent: false, name: "Bo" }),
  );

  expect(fields.map(({ field, values }) => [field, values])).toEqual([
    ["queue", ["billing", "(other)"]],
    ["urgent", ["true", "false"]],
    ["name", undefined],
  ]);
});
