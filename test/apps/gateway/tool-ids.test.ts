import { createCipheriv, randomBytes } from "node:crypto";
import { deflateRawSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { DAY_MS } from "../../../lib/core/util/time.ts";
import { RESULT } from "../../support/mock-vendors.ts";
import { HELLO } from "../../support/scripted-provider.ts";
import { CALLERS, CITY } from "./callers.ts";
import { statusOf } from "./harness.ts";
import { migration, PAIRS, post, versionOf, worldOn } from "./vendor-worlds.ts";

const tools = [{ type: "function", function: { name: "weather", parameters: CITY } }];
const callOf = async (world) => (await (await world.chat({ tools })).json()).choices[0].message.tool_calls[0];
const turnOf = (id) => [
  { role: "assistant", tool_calls: [{ id, function: { name: "weather", arguments: "{}" } }] },
  { role: "tool", tool_call_id: id, content: "rain" },
];
const continued = (id) => ({ tools, user: "ada", messages: [...HELLO.messages, ...turnOf(id)] });
const failing = (world, operation) => {
  world.beforeStoreCall = (name) => (name === operation ? Promise.reject(new Error("down")) : undefined);
};

test.for(PAIRS)("a caller of %s gets ids that every vendor takes, with %s behind", async ([caller, name]) => {
  const { sdks, vendor, world } = await worldOn(name);
  const usual = vendor.answer;
  const ids = [];
  vendor.answer = (read, body) => {
    const { text, calls } = usual(read, body);
    return { text, calls: calls.flatMap((call) => [call, { ...call, id: `${call.id}${"x".repeat(80)}` }]) };
  };
  for (const stream of [false, true]) {
    const turn = CALLERS[caller](sdks, { stream, tools: true, onIds: (given) => ids.push(...given) });
    await turn();
    expect((await turn()).text).toBe(RESULT);
  }
  expect(new Set(ids).size).toBe(4);
  for (const id of ids) expect(id).toMatch(/^[\w-]{1,40}$/);
  expect([vendor.refusals, world.toolCalls.size]).toEqual([0, 2]);
});

describe("a mark", () => {
  test("that was changed, has expired or is another consumer's chooses nothing and reaches no provider", async () => {
    const { share, world, stable } = await migration();
    world.addKey("other");
    share(100);
    const { id } = await callOf(world);
    share(0.01);
    expect(await world.instance().versionFor(continued(id))).toBe("1.0.1");
    expect(await world.versionFor(continued(id.slice(0, -1) + (id.endsWith("A") ? "B" : "A")))).toBe("1.0.0");
    expect(await world.versionFor({ ...continued(id), key: "other" })).toBe("1.0.0");
    world.wait(7 * DAY_MS);
    share(0.01);
    expect(await world.versionFor(continued(id))).toBe("1.0.0");
    expect(JSON.stringify(stable.requests)).not.toContain("hld_");
  });

  test.for(PAIRS)("that leads nowhere fails no request of %s, with %s behind", async ([caller, name]) => {
    const { sdks, world } = await worldOn(name);
    for (const operation of ["writeToolCalls", "readToolCalls"]) {
      failing(world, operation);
      const turn = CALLERS[caller](sdks, { tools: true, stream: operation === "writeToolCalls" });
      await turn();
      expect((await turn()).text).toBe(RESULT);
    }
  });

  test("is stored before its response ends, also where other writes are not waited for", async () => {
    const { world } = await worldOn("gemini", {}, { waitsForWrites: false });
    world.beforeStoreCall = () => new Promise((resolve) => setTimeout(resolve, 20));
    await callOf(world);
    await (await world.chat({ tools, stream: true })).text();
    expect(world.toolCalls.size).toBe(2);
  });

  test("keeps its loop's version when the reasoning is too large to store", async () => {
    const { share, loop, candidate } = await migration("gemini", "gemini");
    candidate.answer = ({ results }) => ({
      text: "",
      calls: results.length > 0 ? [] : [{ id: "a", name: "weather", json: "{}" }],
    });
    candidate.signatureChars = 300_000;
    share(100);
    const turn = loop("chat", { user: "ada" });
    await turn();
    share(0.01);
    expect(await versionOf(turn)).toBe("1.0.1");
  });

  test("is left out where the bundle says so", async () => {
    const { world } = await migration("gemini", "gemini", { callers: { plainToolIds: true } });
    expect(await callOf(world)).toEqual({
      id: expect.stringMatching(/^id_/),
      type: "function",
      function: expect.anything(),
      extra_content: expect.anything(),
    });
    expect(world.toolCalls.size).toBe(0);
  });

  test("costs a request without tools no call to the store", async () => {
    const { world } = await migration();
    await world.chat();
    expect(world.storeCalls.filter((name) => /sealingKey|ToolCalls/.test(name))).toEqual([]);
  });

  test("comes with an answer from the cache too", async () => {
    const { world, stable } = await migration("gemini", "gemini", { cache: { ttlSeconds: 60 } });
    await callOf(world);
    expect(await statusOf(world.chat(continued((await callOf(world)).id)))).toBe("200");
    expect([stable.requests.length, stable.refusals]).toEqual([2, 0]);
  });

  test("shows the id of a call that the provider stores, so that it outlives its item", async () => {
    const { world, vendor, sent } = await worldOn("responses", { callers: { allow: ["storedResponses"] } });
    const id = `call_${randomBytes(12).toString("hex")}`;
    vendor.answer = () => ({ calls: [{ id, name: "weather", json: "{}" }] });
    const response = await (await post(world, "responses")).json();
    const { call_id } = response.output.at(-1);
    world.toolCalls.clear();
    const input = [{ type: "function_call_output", call_id, output: "rain" }];
    await post(world, "responses", { previous_response_id: response.id, input });
    expect([call_id, sent().input[0].call_id]).toEqual([`hlp_${id}`, id]);
  });
});

describe("a long id of an earlier release", () => {
  /** As those releases wrote it. */
  function sealed({ sealingKey }, fields) {
    const iv = randomBytes(12);
    const cipher = createCipheriv("aes-256-gcm", sealingKey, iv, { authTagLength: 12 });
    cipher.setAAD(Buffer.from("chat production"));
    const plain = Buffer.concat([Buffer.of(0), deflateRawSync(JSON.stringify(fields))]);
    const bytes = [iv, cipher.update(plain), cipher.final(), cipher.getAuthTag()];
    return `hld_${Buffer.concat(bytes).toString("base64url")}`;
  }

  test("still keeps its version, and gives the model its id and its reasoning back", async () => {
    const { share, world, candidate } = await migration();
    candidate.standIns = ["s"];
    share(0.01);
    const thinking = { type: "thinking", thinking: "Hm.", signature: "s" };
    const state = { vendor_items: [{ protocol: "messages", item: thinking }] };
    const id = sealed(world, ["toolu_1", "1.0.1", "rel_1", 0, "new/m", state]);
    expect(await world.versionFor(continued(id))).toBe("1.0.1");
    expect(candidate.requests[0].body.messages[1].content).toMatchObject([thinking, { id: "toolu_1" }]);
  });

  test("cannot multiply a request, by repeats or by other spellings", async () => {
    const { world, vendor } = await worldOn("application");
    const id = sealed(world, [
      "a",
      "1.0.0",
      0,
      0,
      "application/m",
      { reasoning_content: "x".repeat(500_000) },
    ]);
    for (const spell of [() => id, (n) => id + "=".repeat(n)]) {
      const messages = Array.from({ length: 200 }, (_, n) => turnOf(spell(n))).flat();
      expect(await statusOf(world.chat({ tools, messages }))).toBe("200");
      expect(vendor.requests.at(-1).text.length).toBeLessThan(6_000_000);
    }
  });
});
