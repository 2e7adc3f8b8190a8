import { expect, test } from "vitest";
import { Table } from "../../../lib/adapters/store/table.ts";
import { readToolCalls, writeToolCalls } from "../../../lib/adapters/store/tool-calls.ts";

/** Its first answer to each batch leaves a key unread, as DynamoDB may. */
function tableOn(items) {
  const send = async ({ input: { Item, RequestItems } }) => {
    if (Item) return items.push(Item);
    const [first, ...Keys] = RequestItems.t.Keys.toReversed();
    const [read, left] = Keys.length > 0 ? [Keys, [first]] : [[first], []];
    const found = items.filter(({ pk }) => read.some((key) => key.pk === pk));
    return { Responses: { t: found }, UnprocessedKeys: { t: { Keys: left } } };
  };
  return new Table({ send }, "t");
}

test("the table shows neither the reasoning nor its key, and gives it back only for that key and until it expires", async () => {
  const items = [];
  const table = tableOn(items);
  await writeToolCalls(table, "first-secret", { reasoning: "private words" }, 5000);
  await writeToolCalls(table, "second-secret", { reasoning: "others" }, 9000);
  const stored = JSON.stringify(items) + items.map(({ body }) => atob(JSON.parse(body).data));
  expect(stored).not.toMatch(/secret|private/);
  expect(items.map(({ expiresAt }) => expiresAt)).toEqual([5, 9]);

  const secrets = ["first-secret", "another", "second-secret"];
  expect(await readToolCalls(table, secrets, 4999)).toEqual([
    { reasoning: "private words" },
    undefined,
    { reasoning: "others" },
  ]);
  expect(await readToolCalls(table, secrets, 5000)).toEqual([undefined, undefined, { reasoning: "others" }]);
});

test("what is too large for an item is not written", async () => {
  const items = [];
  expect([await writeToolCalls(tableOn(items), "s", "x".repeat(300_000), 1), items]).toEqual([false, []]);
});
