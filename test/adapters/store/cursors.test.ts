import { expect, test } from "vitest";
import { Table } from "../../../lib/adapters/store/table.ts";

test("a cursor outside a query's bounds is refused before DynamoDB would refuse the query", async () => {
  const table = new Table({ send: async () => ({}) }, "t");
  const pageAt = (sk) => {
    const cursor = Buffer.from(JSON.stringify({ pk: "audit#chat", sk })).toString("base64url");
    return table.page({ partition: "audit#chat", between: ["evt_b", "evt_d"] }, { cursor });
  };
  expect((await pageAt("evt_c")).items).toEqual([]);
  for (const sk of ["evt_a", "evt_e"])
    await expect(pageAt(sk)).rejects.toMatchObject({ code: "invalid_cursor" });
});
