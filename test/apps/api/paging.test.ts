import { expect, it } from "vitest";
import { pageIn } from "../../../lib/apps/api/http/paging.ts";

it("repeats and skips nothing, though the list grows between two pages", () => {
  const first = pageIn(["d", "b", "f"], String, { limit: 2 });
  const second = pageIn(["d", "b", "f", "a", "e"], String, { limit: 2, cursor: first.nextCursor });

  expect([first.items, second]).toEqual([["b", "d"], { items: ["e", "f"] }]);
});
