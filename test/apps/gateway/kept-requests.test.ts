import { expect, test } from "vitest";
import { newWorld } from "./harness.ts";

test("stable is still watched in shadow, once no more pairs are drawn", async () => {
  const world = newWorld()
    .goLive("1.0.0", { model: "simulated:errors=1" })
    .shadow("1.0.1", {}, { shadowRate: 0 });
  world.route.watchRate = 1;
  await world.chat();

  expect(world.records).toMatchObject([
    { scope: "watch#chat#production#1.0.0", observation: { kind: "response", measures: { error: 1 } } },
  ]);
});

test.each([
  [{}, 0],
  [{ keepTextDays: 1 }, 0],
  [{ keepTextDays: 1, keepsRequests: true }, 1],
])("a trial with %o keeps the text of %i requests", async (trial, count) => {
  const world = newWorld().goLive("1.0.0").trial("1.0.1", {}, trial);
  await world.chat();

  expect(world.texts).toHaveLength(count);
});
