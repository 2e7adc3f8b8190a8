import { expect, test } from "vitest";
import { sdksOf } from "./callers.ts";
import { newWorld, statusOf } from "./harness.ts";

function aliased(aliases) {
  return Object.assign(newWorld().goLive("1.0.0").goLive("2.0.0"), { aliases });
}

test.for(["gpt-4.1-mini", "gpt-4o", "meta-llama/Llama-3.3-70B"])(
  "an endpoint answers to %s, in every protocol",
  async (model) => {
    const world = aliased({ [model]: ["chat"] });
    world.addKey("app", { endpoints: ["chat"] });
    const { openai, anthropic } = sdksOf(world);
    expect((await openai.responses.create({ model, input: "Hi" })).model).toBe(model);
    expect(
      (await anthropic.messages.create({ model, max_tokens: 9, messages: [{ role: "user", content: "Hi" }] }))
        .model,
    ).toBe(model);
    expect([await world.versionFor({ model }), await world.versionFor({ model: `${model}@1` })]).toEqual([
      "2.0.0",
      "1.0.0",
    ]);
    expect((await openai.models.list()).data.map(({ id }) => id)).toEqual(["chat", model]);
    expect(await openai.models.retrieve(model)).toMatchObject({ id: model, version: "2.0.0" });
  },
);

test("a known alias costs no further look-up, outlives the store, and ends when it is removed", async () => {
  const world = aliased({ "gpt-4o": ["chat"] });
  await world.chat();
  expect(world.storeCalls).not.toContain("getAlias");
  await world.chat({ model: "gpt-4o" });
  world.storeCalls.length = 0;
  await world.chat({ model: "gpt-4o" });
  expect(world.storeCalls.filter((name) => name.startsWith("get"))).toEqual([]);

  world.beforeStoreCall = () => Promise.reject(new Error("down"));
  world.wait();
  expect(await statusOf(world.chat({ model: "gpt-4o" }))).toBe("200");
  Object.assign(world, { beforeStoreCall: undefined, aliases: {} }).wait();
  expect(await statusOf(world.chat({ model: "gpt-4o" }))).toBe("404 model_not_found");
});

test("a shared alias leads each key to the first endpoint that it covers, and opens no other", async () => {
  const world = aliased({ "gpt-4.1": ["other", "chat"] });
  world.addKey("mine", { endpoints: ["chat"] });
  world.addKey("stranger", { endpoints: ["third"] });
  const statuses = ["mine", "stranger"].map((key) => statusOf(world.chat({ model: "gpt-4.1", key })));
  expect(await Promise.all(statuses)).toEqual(["200", "404 model_not_found"]);
  expect((await (await world.chat({ model: "gpt-4.1" })).json()).error.message).toMatch(
    /^other has not been released/,
  );
});

test("one model is read by its name or pin", async () => {
  const { openai, anthropic } = sdksOf(aliased({}));
  expect(await anthropic.models.retrieve("chat@1")).toMatchObject({ type: "model", version: "1.0.0" });
  await expect(openai.models.retrieve("nothing")).rejects.toMatchObject({
    status: 404,
    code: "model_not_found",
  });
});
