import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { mockVendor } from "../../support/mock-vendors.ts";
import { scripted, sendJson } from "../../support/scripted-provider.ts";
import { CALLERS } from "./callers.ts";
import { newWorld, statusOf } from "./harness.ts";
import { PAIRS, post, worldOn } from "./vendor-worlds.ts";

describe.for(PAIRS)("a caller of %s, with %s behind the gateway", ([caller, name]) => {
  test("reads the same from a stream, however it is split, as from the whole answer", async () => {
    const { sdks, vendor } = await worldOn(name);
    const words = fc.string({ unit: "grapheme", maxLength: 12 });
    const answers = fc.record({ text: words, cities: fc.array(words, { maxLength: 3 }) });
    const sizes = fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1, maxLength: 4 });
    const cut = (whole, lengths, scale) => {
      const parts = [];
      for (let at = 0; at < whole.length; at += parts.at(-1).length)
        parts.push(whole.slice(at, at + lengths[parts.length % lengths.length] * scale));
      return parts;
    };
    const property = fc.asyncProperty(answers, sizes, sizes, async ({ text, cities }, letters, bytes) => {
      const calls = cities.map((city, n) => ({
        id: `id${n}`,
        name: "weather",
        json: JSON.stringify({ city }),
      }));
      vendor.answer = () => ({ text, calls });
      vendor.split = (whole) => cut(whole, letters, 1);
      vendor.packets = (whole) => cut(whole, bytes, 23);
      const whole = await CALLERS[caller](sdks, { tools: true })();
      expect(whole).toMatchObject({ text, calls: cities.map((city) => ["weather", { city }]) });
      expect(await CALLERS[caller](sdks, { tools: true, stream: true })()).toEqual(whole);
    });
    await fc.assert(property, { seed: 3, numRuns: 10 });
  });
});

test("no generated request of the Responses or the Messages API meets a 500", async () => {
  const vendors = await Promise.all(["gemini", "responses", "anthropic"].map((name) => mockVendor(name)));
  const { url } = await scripted((response) => sendJson(response, {}, 400));
  const world = newWorld({ providers: vendors.map(({ provider }) => ({ ...provider, url })) });
  const callers = { allow: ["storedResponses", "files", "providerTools"] };
  for (const [n, { model }] of vendors.entries()) world.goLive(`${n + 1}.0.0`, { model, callers });
  const word = fc.constantFrom(
    ...[
      "user",
      "assistant",
      "text",
      "image",
      "document",
      "tool_use",
      "tool_result",
      "thinking",
      "base64",
      "url",
      "function",
    ],
    ...[
      "message",
      "input_text",
      "input_image",
      "input_file",
      "function_call",
      "function_call_output",
      "reasoning",
      "hld_x",
    ],
    ...["allowed_tools", "json_schema", "item_reference", "tool", null, 0, true, ""],
  );
  const field = fc.constantFrom(
    ..."type role content text source id call_id name arguments output input tools format schema".split(" "),
  );
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof({ maxDepth: 4 }, word, tie("list"), tie("map")),
    list: fc.array(tie("map"), { maxLength: 2 }),
    map: fc
      .tuple(word, fc.constantFrom("user", "assistant"), fc.dictionary(field, tie("value"), { maxKeys: 3 }))
      .map(([type, role, more]) => ({ type, role, ...more })),
  }));
  const names = {
    responses:
      "input input input tools tool_choice text reasoning include instructions previous_response_id metadata store",
    messages:
      "messages messages messages system tools tool_choice thinking output_config metadata stop_sequences cache_control",
  };
  for (const protocol of ["responses", "messages"]) {
    const fields = fc.dictionary(fc.constantFrom(...names[protocol].split(" ")), value, { maxKeys: 2 });
    const property = fc.asyncProperty(
      fields,
      fc.constantFrom("chat@1", "chat@2", "chat@3"),
      async (given, model) => {
        expect(await statusOf(post(world, protocol, { ...given, model }))).toMatch(/^400 /);
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 400 });
  }
});

test("no generated request of Converse meets a 500", async () => {
  const vendors = await Promise.all(
    ["gemini", "responses", "anthropic", "bedrock"].map((name) => mockVendor(name)),
  );
  const { url } = await scripted((response) =>
    sendJson(response, {}, 400, { "x-amzn-errortype": "ValidationException" }),
  );
  const world = newWorld({ providers: vendors.map(({ provider }) => ({ ...provider, url })) });
  const fields = {
    callers: { allow: ["files", "providerTools"] },
    guards: { input: [{ check: "personalData", action: "redact" }] },
  };
  for (const [n, { model }] of vendors.entries()) world.goLive(`${n + 1}.0.0`, { model, ...fields });
  const namesOf = (names) => fc.constantFrom(...names.split(" "));
  const inner = namesOf(
    "text json content source bytes format name toolUseId input reasoningText signature tools toolSpec inputSchema toolChoice tool",
  );
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom("a", "pdf", "hld_x", "", 0, true, null),
      fc.array(tie("value"), { maxLength: 2 }),
      fc.dictionary(inner, tie("value"), { maxKeys: 3 }),
    ),
  }));
  const kinds = namesOf(
    "text image document toolUse toolResult reasoningContent cachePoint guardContent citationsContent",
  );
  const content = fc.oneof(fc.array(fc.dictionary(kinds, value, { maxKeys: 2 }), { maxLength: 2 }), value);
  const messages = fc.array(fc.record({ role: namesOf("user assistant system"), content }), {
    minLength: 1,
    maxLength: 2,
  });
  const more = fc.dictionary(
    namesOf("system toolConfig inferenceConfig outputConfig promptVariables additionalModelRequestFields"),
    fc.oneof(value, content),
    { maxKeys: 1 },
  );
  const property = fc.asyncProperty(
    messages,
    more,
    fc.integer({ min: 1, max: 4 }),
    async (given, others, line) => {
      const body = { ...others, messages: given };
      expect(await statusOf(world.send("POST", `/model/chat@${line}/converse`, body))).toMatch(/^400 /);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 1500 });
});
