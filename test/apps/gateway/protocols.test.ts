import { describe, expect, test, vi } from "vitest";
import { iso } from "../../../lib/core/util/time.ts";
import { mockVendor, RESULT } from "../../support/mock-vendors.ts";
import { DUMMY_AWS, scripted, sendJson } from "../../support/scripted-provider.ts";
import { CALLERS, CITY, sdksOf } from "./callers.ts";
import { framesOf, newWorld, START_MS, statusOf } from "./harness.ts";
import { PAIRS, post, REQUESTS, worldOn } from "./vendor-worlds.ts";

describe.for(PAIRS)("a caller of %s, with %s behind the gateway", ([caller, name]) => {
  test("gets plain and structured answers, and ends a signed tool loop, whole and streamed", async () => {
    const { sdks, vendor } = await worldOn(name);
    for (const stream of [false, true]) {
      const plain = await CALLERS[caller](sdks, { stream })();
      expect(plain).toEqual({ model: "chat@1.0.0", text: RESULT, calls: [], tokens: [11, 7] });
      expect(JSON.parse((await CALLERS[caller](sdks, { stream, schema: CITY })()).text)).toHaveProperty(
        "city",
      );

      const turn = CALLERS[caller](sdks, { stream, tools: true });
      expect(await turn()).toMatchObject({
        text: "Let me look.",
        calls: [["weather", { city: expect.any(String) }]],
      });
      expect((await turn()).text).toBe(RESULT);
    }
    expect(vendor.refusals).toBe(0);
    expect(JSON.stringify(vendor.requests)).not.toMatch(/hld_|origin|vendor_|\[Called/);
  });
});

describe("images and documents", () => {
  const [png, pdf] = ["data:image/png;base64,AAEC", "data:application/pdf;base64,AAED"];
  const user = (...content) => [{ role: "user", content }];
  const attached = {
    chat: {
      messages: user(
        { type: "image_url", image_url: { url: png } },
        { type: "file", file: { filename: "a.pdf", file_data: pdf } },
      ),
    },
    responses: {
      input: user(
        { type: "input_image", image_url: png, detail: "auto" },
        { type: "input_file", filename: "a.pdf", file_data: pdf },
      ),
    },
    messages: {
      messages: user(
        { type: "image", source: { type: "base64", media_type: "image/png", data: "AAEC" } },
        {
          type: "document",
          title: "a.pdf",
          source: { type: "base64", media_type: "application/pdf", data: "AAED" },
        },
      ),
    },
  };
  const expected = {
    gemini: attached.chat,
    responses: attached.responses,
    anthropic: attached.messages,
    bedrock: {
      messages: user(
        { image: { format: "png", source: { bytes: "AAEC" } } },
        { document: { format: "pdf", name: "a pdf 1", source: { bytes: "AAED" } } },
      ),
    },
  };

  test.for(Object.keys(expected))("reach %s from each protocol", async (name) => {
    const { world, sent } = await worldOn(name);
    for (const protocol of Object.keys(attached)) {
      expect(await statusOf(post(world, protocol, attached[protocol]))).toBe("200");
      expect(sent()).toMatchObject(expected[name]);
    }
  });
});

test("a tool's long numbers keep their digits between text and JSON", async () => {
  for (const [name, value] of Object.entries(DUMMY_AWS)) vi.stubEnv(name, value);
  const input = '{"order":1234567890123456789}';
  const call = `{"type":"tool_use","id":"t","name":"f","input":${input}}`;
  const history = `{"role":"assistant","content":[${call}]},{"role":"user","content":[{"type":"tool_result","tool_use_id":"t"}]}`;
  const tools = '[{"name":"f","input_schema":{}}]';
  const answers = {
    anthropic: `{"content":[${call}]}`,
    bedrock: `{"output":{"message":{"content":[{"toolUse":{"toolUseId":"t","name":"f","input":${input}}}]}}}`,
  };
  for (const [kind, answer] of Object.entries(answers)) {
    const { url, requests } = await scripted((response) => response.end(answer));
    const world = newWorld({ providers: [{ name: "a", kind, url }] }).goLive("1.0.0", {
      model: { provider: "a", id: "m" },
    });
    const response = await world.send(
      "POST",
      "/v1/messages",
      `{"model":"chat","tools":${tools},"messages":[${history}]}`,
    );
    expect(await response.text()).toContain(`"input":${input}`);
    expect(requests[0].text).toContain(`"input":${input}`);
  }
});

describe("thinking", () => {
  test.for([false, true])(
    "reaches a caller of the vendor's own protocol with its signature (stream: %s)",
    async (stream) => {
      const { anthropic } = (await worldOn("anthropic")).sdks;
      const request = { ...REQUESTS.messages[1], tools: [{ name: "weather", input_schema: CITY }] };
      const { content } = await (stream
        ? anthropic.messages.stream(request).finalMessage()
        : anthropic.messages.create(request));
      expect(content[0]).toEqual({
        type: "thinking",
        thinking: "Hm.",
        signature: expect.stringMatching(/=$/),
      });

      const { openai } = (await worldOn("responses")).sdks;
      const ask = {
        ...REQUESTS.responses[1],
        reasoning: { summary: "auto" },
        tools: [{ type: "function", name: "weather", parameters: CITY }],
      };
      const { output } = await (stream
        ? openai.responses.stream(ask).finalResponse()
        : openai.responses.create(ask));
      expect(output[0]).toMatchObject({
        id: "rs_1",
        summary: [{ text: "Hm." }],
        encrypted_content: expect.any(String),
      });
    },
  );

  test("that an output guard keeps from the caller still gets back to the model", async () => {
    const guards = { output: [{ check: "personalData", action: "redact" }] };
    const { sdks, vendor } = await worldOn("anthropic", { guards });
    const turn = CALLERS.chat(sdks, { tools: true, stream: true });
    await turn();
    expect([(await turn()).text, vendor.refusals]).toEqual([RESULT, 0]);
  });
});

describe("errors", () => {
  test("come in each protocol's shape, with the request's id and the deprecation's headers", async () => {
    const world = newWorld().goLive("1.0.0").goLive("2.0.0");
    const { openai, anthropic } = sdksOf(world.deprecate("1", { sunsetAt: iso(START_MS), successor: "2" }));
    const errors = await Promise.all([
      openai.responses.create({ model: "chat@1", input: "Hi" }).catch((error) => error),
      anthropic.messages.create({ ...REQUESTS.messages[1], model: "chat@1" }).catch((error) => error),
    ]);
    for (const { status, message, requestID, headers } of errors) {
      expect([status, message, requestID]).toEqual([
        410,
        expect.stringContaining("Use chat@2."),
        expect.stringMatching(/^req_/),
      ]);
      expect(headers.get("sunset")).toBeTruthy();
    }
    expect(errors[1].error).toMatchObject({
      type: "error",
      error: { type: "not_found_error", code: "version_gone" },
    });
    await expect(sdksOf(world, "wrong").anthropic.models.list()).rejects.toMatchObject({
      type: "authentication_error",
    });
  });

  test.for(["responses", "messages"])("a cut stream raises in the SDK of %s", async (caller) => {
    const world = newWorld().goLive("1.0.0", { model: "simulated:cuts=1,chunkMs=1" });
    await expect(CALLERS[caller](sdksOf(world), { stream: true })()).rejects.toThrow("stream broke off");
  });

  test.for([
    ["responses", { background: true }, "background"],
    [
      "responses",
      { input: [{ role: "user", content: [{ type: "input_audio" }] }] },
      "input[0].content[0].type",
    ],
    ["responses", { truncation: "auto" }, "truncation"],
    ["messages", { mcp_servers: [{}] }, "mcp_servers"],
    [
      "messages",
      { messages: [{ role: "user", content: [{ type: "search_result" }] }] },
      "messages[0].content[0].type",
    ],
    ["chat", { messages: [{ role: "assistant", vendor_items: [] }] }, "messages[0]"],
  ])("%s refuses %j by name", async ([protocol, fields, param]) => {
    const { world, vendor } = await worldOn("gemini");
    const response = await post(world, protocol, fields);
    const { error } = await response.json();
    expect([response.status, error.param, vendor.requests]).toEqual([400, param, []]);
    expect(error.message).toContain(param.replace(/\.type$/, ""));
  });
});

test.for(["responses", "messages"])(
  "%s has the guards, the shadow, the evidence and the subject of chat",
  async (protocol) => {
    const guards = { input: [{ check: "personalData", action: "redact" }] };
    const world = newWorld().goLive("1.0.0", { model: "simulated:echo", guards }).shadow("1.0.1");
    const content = "I am ada@example.com";
    const fields = {
      responses: { input: content, safety_identifier: "ada" },
      messages: { messages: [{ role: "user", content }], metadata: { user_id: "ada" } },
    };
    expect(await (await post(world, protocol, fields[protocol])).text()).toContain("I am [email]");
    await world.chat({ user: "ada" });
    await world.workQueue();
    const [first, second] = world.observations();
    expect(first).toMatchObject({ kind: "pair", subject: second.subject ?? "none", candidate: { error: 0 } });
  },
);

describe("what a provider holds or runs", () => {
  const file = [{ role: "user", content: [{ type: "file", file: { file_id: "file-1" } }] }];
  const USES = [
    ["storedResponses", "responses", { previous_response_id: "resp_0" }],
    ["storedResponses", "responses", { input: [{ type: "item_reference", id: "msg_0" }] }],
    ["providerTools", "responses", { tools: [{ type: "web_search" }], store: false }],
    ["files", "chat", { messages: file }],
  ];

  test.for(USES)(
    "needs %s in the bundle, and the refusal names it (%s)",
    async ([feature, protocol, fields]) => {
      const { world, vendor } = await worldOn("responses");
      const { error } = await (await post(world, protocol, fields)).json();
      expect([error.code, vendor.requests]).toEqual(["not_allowed_by_bundle", []]);
      expect(error.message).toContain(`add ${feature} to callers.allow`);
    },
  );

  test.for(USES)(
    "with %s allowed is never cached, shadowed or repeated (%s)",
    async ([feature, protocol, fields]) => {
      const vendor = await mockVendor("responses");
      const model = { ...vendor.model, retries: 2 };
      const bundle = { model, fallbacks: [model], callers: { allow: [feature] }, cache: { ttlSeconds: 60 } };
      const world = newWorld({ providers: [vendor.provider] })
        .goLive("1.0.0", bundle)
        .shadow("1.0.1", bundle);
      for (const _ of [1, 2]) expect(await statusOf(post(world, protocol, fields))).toBe("200");
      expect([vendor.requests.length, world.jobs]).toEqual([2, []]);

      world.trial("1.0.1", bundle).wait();
      vendor.answer = () => ({ status: 503 });
      expect(await statusOf(post(world, protocol, fields))).toBe("502 provider_server");
      expect(vendor.requests).toHaveLength(3);
      expect(world.observations()).toMatchObject([{ arm: "candidate", measures: { error: 1 } }]);
    },
  );

  test("a stored response is continued by its id, on the version that made it", async () => {
    const callers = { allow: ["storedResponses"] };
    const { world, sdks, sent, vendor } = await worldOn("responses", { callers });
    const { id } = await sdks.openai.responses.stream(REQUESTS.responses[1]).finalResponse();
    world.trial("1.0.1", { model: vendor.model, callers }).wait();
    const next = await sdks.openai.responses.create({ ...REQUESTS.responses[1], previous_response_id: id });
    expect([next.model, sent()]).toMatchObject(["chat@1.0.0", { previous_response_id: "resp_1" }]);
    expect(sent().store).toBeUndefined();
  });

  test("the items of a provider's tool reach the caller", async () => {
    const search = { type: "web_search_call", id: "ws_1", status: "completed" };
    const annotations = [{ type: "url_citation", url: "https://example.com" }];
    const output = [search, { type: "message", content: [{ type: "output_text", text: "Hi", annotations }] }];
    const { url, requests } = await scripted((response) => sendJson(response, { output }));
    const bundle = {
      model: { provider: "o", id: "m", api: "responses" },
      callers: { allow: ["providerTools"] },
    };
    const world = newWorld({ providers: [{ name: "o", kind: "openai", url }] }).goLive("1.0.0", bundle);
    const response = await (await post(world, "responses", { tools: [{ type: "web_search" }] })).json();
    expect(response.output).toMatchObject(output);
    expect(requests[0].body).toMatchObject({ tools: [{ type: "web_search" }], store: false });
  });
});

describe("a bundle's tools", () => {
  const tools = [{ name: "own", parameters: CITY }];
  const callers = { tools: [{ type: "function", function: { name: "weather" } }] };
  const forced = { ...callers, tool_choice: { type: "function", function: { name: "weather" } } };

  test("replace the caller's, which a header says, and a tool_choice of one of those is a 400", async () => {
    const { world } = await worldOn("gemini", { tools });
    expect((await world.chat(callers)).headers.get("haldane-adjusted")).toBe("tools");
    const { error } = await (await world.chat(forced)).json();
    expect(error).toMatchObject({
      code: "tool_replaced",
      param: "tool_choice",
      message: expect.stringContaining('"weather"'),
    });
  });

  test("can be merged with the caller's, whose calls are then valid", async () => {
    const { world, sent, vendor } = await worldOn("gemini", { tools, callers: { mergeTools: true } });
    vendor.answer = () => ({ calls: [{ id: "a", name: "weather", json: "{}" }] });
    expect(await statusOf(world.chat(forced))).toBe("200");
    expect(sent().tools.map((tool) => tool.function.name)).toEqual(["own", "weather"]);
    await world.flush();
    expect(world.observations()).toMatchObject([{ measures: { invalidToolCall: 0 } }]);
  });

  test("count against a candidate, if they take away one that stable's callers force", async () => {
    const { world, vendor } = await worldOn("gemini");
    expect(await world.trial("1.0.1", { model: vendor.model, tools }).versionFor(forced)).toBe("1.0.0");
    expect(world.observations()).toMatchObject([{ arm: "candidate", measures: { error: 1 } }]);
  });
});

test("a chat stream carries its usage on its last chunk, in one of its own if asked, and not if refused", async () => {
  const world = newWorld().goLive("1.0.0");
  const withUsage = async (stream_options?) =>
    (await framesOf(world.chat({ stream: true, stream_options }))).filter((frame) => frame.usage);
  expect(await withUsage()).toMatchObject([{ choices: [{ finish_reason: "stop" }] }]);
  expect(await withUsage({ include_usage: true })).toMatchObject([{ choices: [] }]);
  expect(await withUsage({ include_usage: false })).toEqual([]);
});
