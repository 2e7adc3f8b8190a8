// A caller and a provider of one protocol, and what happens to the same requests between two protocols.
import { describe, expect, test } from "vitest";
import { HELLO, saying, scripted, sendEvents, sendJson } from "../../support/scripted-provider.ts";
import { CITY, sdksOf } from "./callers.ts";
import { contentOf, framesOf, newWorld, START_MS, statusOf, streamedText } from "./harness.ts";
import { post, REQUESTS, worldOn } from "./vendor-worlds.ts";

const KINDS = {
  chat: { kind: "openai" },
  responses: { kind: "openai", api: "responses" },
  messages: { kind: "anthropic" },
};
const said = (text, more = {}) => ({
  type: "message",
  role: "assistant",
  content: [{ type: "output_text", text, annotations: [] }],
  ...more,
});
const REPLIES = {
  chat: saying("Hi"),
  responses: { object: "response", status: "completed", output: [said("Hi")] },
  messages: { type: "message", content: [{ type: "text", text: "Hi" }], stop_reason: "end_turn", usage: {} },
};

/** The provider gives `reply` whole, also when it is asked for a stream. */
async function behind(protocol, { model, ...fields } = {}, reply = REPLIES[protocol]) {
  const { url, requests } = await scripted((response) => sendJson(response, reply));
  const world = newWorld({ providers: [{ name: "v", url, ...KINDS[protocol] }] });
  const bundle = { model: { provider: "v", id: "m", retries: 0, ...model }, ...fields };
  return { world: world.goLive("1.0.0", bundle), bundle, requests, sent: () => requests.at(-1)?.body };
}

const adjustedBy = async (pending) => (await pending).headers.get("haldane-adjusted");
const errorOf = async (pending) => (await (await pending).json()).error;

describe("the order of blocks", () => {
  const use = (id) => ({ type: "tool_use", id, name: "weather", input: { city: id } });
  const content = [
    { type: "thinking", thinking: "Oslo first.", signature: "a" },
    use("Oslo"),
    { type: "thinking", thinking: "Bergen next.", signature: "b" },
    { type: "text", text: "One more." },
    use("Bergen"),
  ];
  const reply = { ...REPLIES.messages, content, stop_reason: "tool_use" };

  test.for([false, true])(
    "is kept for a caller of Messages, from the cache too (stream: %s)",
    async (stream) => {
      const { world, requests } = await behind("messages", { cache: { ttlSeconds: 60 } }, reply);
      const { messages } = sdksOf(world).anthropic;
      const request = REQUESTS.messages[1];
      for (const _ of ["miss", "hit"]) {
        const message = await (stream ? messages.stream(request).finalMessage() : messages.create(request));
        expect(message.content).toMatchObject(content.map(({ id, ...block }) => block));
      }
      expect(requests).toHaveLength(1);
    },
  );

  test("is given back to the model by a caller of chat, which has none", async () => {
    const { world, sent } = await behind("messages", {}, reply);
    const { content: text, tool_calls } = (await (await world.chat()).json()).choices[0].message;
    const results = tool_calls.map(({ id }) => ({ role: "tool", tool_call_id: id, content: "rain" }));
    await world.chat({
      messages: [...HELLO.messages, { role: "assistant", content: text, tool_calls }, ...results],
    });
    expect(sent().messages[1].content).toEqual(content);
  });
});

describe("commentary", () => {
  const [aside, answer] = [
    said("One moment, ada@example.com.", { id: "msg_a", phase: "commentary" }),
    said('{"city":"Bergen"}', { id: "msg_b", phase: "final_answer" }),
  ];
  const replyOf = (...output) => ({ ...REPLIES.responses, output });

  test("stays an item of its own for a caller of Responses, and is left out for one of chat", async () => {
    const { world } = await behind("responses", { output: { schema: CITY } }, replyOf(aside, answer));
    const { responses } = sdksOf(world).openai;
    expect((await responses.create(REQUESTS.responses[1])).output).toEqual([aside, answer]);
    expect((await responses.stream(REQUESTS.responses[1]).finalResponse()).output).toMatchObject([
      aside,
      answer,
    ]);
    expect(await contentOf(world.chat())).toBe('{"city":"Bergen"}');
    expect(streamedText(await framesOf(world.chat({ stream: true })))).toBe('{"city":"Bergen"}');
  });

  test("is read by output guards", async () => {
    const guards = (action) => ({ guards: { output: [{ check: "personalData", action }] } });
    const counting = await behind("responses", guards("count"), replyOf(aside, answer));
    await post(counting.world, "responses");
    expect(counting.world.logs.at(-1).guardHits).toEqual(["personalData"]);
    const redacting = await behind("responses", guards("redact"), replyOf(aside, answer));
    expect(await (await post(redacting.world, "responses")).text()).not.toContain("ada@");
  });

  test("before a call goes back to the model with its phase and ids, from a caller of chat", async () => {
    const reasoning = { type: "reasoning", id: "rs_a", summary: [], encrypted_content: "e" };
    const call = { type: "function_call", id: "fc_a", call_id: "c", name: "weather", arguments: "{}" };
    const { world, sent } = await behind("responses", {}, replyOf(reasoning, aside, call));
    const { message } = (await (await world.chat()).json()).choices[0];
    const result = { role: "tool", tool_call_id: message.tool_calls[0].id, content: "rain" };
    await world.chat({ messages: [...HELLO.messages, message, result] });
    expect(sent().input.slice(1, 4)).toEqual([reasoning, { ...aside, status: "completed" }, call]);
  });
});

describe("a parameter", () => {
  const legacy = {
    functions: [{ name: "weather", parameters: CITY }],
    messages: [
      { role: "assistant", content: null, function_call: { name: "weather", arguments: "{}" } },
      { role: "function", name: "weather", content: "rain" },
    ],
  };

  test.for([
    ["messages", { context_management: { edits: [{ type: "clear_tool_uses_20250919" }] } }],
    ["messages", { tools: [{ name: "f", input_schema: CITY, defer_loading: true }] }],
    ["responses", { tools: [{ type: "function", name: "f", defer_loading: true }], truncation: "auto" }],
    ["chat", legacy],
  ])("that is harmless goes from %s to its vendor: %j", async ([protocol, fields]) => {
    const { world, sent } = await behind(protocol);
    expect(await adjustedBy(post(world, protocol, fields))).toBeNull();
    expect(sent()).toMatchObject(fields);
  });

  test.for([
    ["chat", { chat_template_kwargs: { enable_thinking: false } }, "chat_template_kwargs"],
    ["responses", { background: true }, "background"],
    ["messages", { output_config: { novel: 1 } }, "output_config.novel"],
  ])("of %s that is not known waits for the bundle to allow it: %j", async ([protocol, fields, name]) => {
    const { world, bundle, sent } = await behind(protocol);
    expect([await errorOf(post(world, protocol, fields)), sent()]).toMatchObject([
      { param: name, message: expect.stringContaining("callers.allowParameters") },
      undefined,
    ]);
    world.goLive("1.0.1", { ...bundle, callers: { allowParameters: [name] } }).wait();
    await post(world, protocol, fields);
    expect(sent()).toMatchObject(fields);
  });

  test("that the provider would hold or run is not opened by allowing every parameter", async () => {
    const { world } = await behind("messages", { callers: { allowParameters: ["*"] } });
    const { message } = await errorOf(post(world, "messages", { mcp_servers: [{ type: "url" }] }));
    expect(message).toContain("add providerTools to callers.allow");
  });

  test("that is not known and is false is neither refused nor sent", async () => {
    const { world, sent } = await behind("responses");
    expect([await statusOf(post(world, "responses", { audit: false })), "audit" in sent()]).toEqual([
      "200",
      false,
    ]);
  });

  test("is part of the cache's key", async () => {
    const { world, requests } = await behind("chat", { cache: { ttlSeconds: 60 } });
    for (const min_p of [0.1, 0.2, 0.1]) await world.chat({ min_p });
    expect(requests).toHaveLength(2);
  });
});

test("a beta goes to Anthropic if it is harmless or allowed, and elsewhere is named as left out", async () => {
  const asking = (world, betas) => post(world, "messages", {}, { headers: { "anthropic-beta": betas } });
  const { world, bundle, requests } = await behind("messages");
  await asking(world, "interleaved-thinking-2025-05-14, compact-2026-01-12");
  expect(requests[0].headers["anthropic-beta"]).toBe("interleaved-thinking-2025-05-14,compact-2026-01-12");
  expect((await errorOf(asking(world, "novel-2027-01-01"))).message).toContain("callers.allowBetas");
  world.goLive("1.0.1", { ...bundle, callers: { allowBetas: ["novel"] } }).wait();
  expect([await statusOf(asking(world, "novel-2027-01-01")), requests.length]).toEqual(["200", 2]);
  expect(await adjustedBy(asking((await behind("chat")).world, "novel-2027-01-01"))).toBe("anthropic-beta");
});

describe("a bundle changes only what it sets", () => {
  const bundle = {
    model: { params: { temperature: 0, top_p: null, reasoning_effort: "low" } },
    prompt: { system: "Be brief." },
    tools: [{ name: "own", parameters: CITY }],
    callers: { mergeTools: true },
    output: { schema: CITY },
  };
  const messages = [{ role: "user", content: "Hello", novel: 1 }];

  test("in Messages", async () => {
    const { world, sent } = await behind("messages", bundle);
    const system = [{ type: "text", text: "Be kind.", novel: 1 }];
    const tool = { name: "f", input_schema: CITY, defer_loading: true };
    const task_budget = { type: "tokens", total: 9 };
    const output_config = { effort: "high", task_budget };
    await post(world, "messages", {
      system,
      messages,
      tools: [tool],
      output_config,
      temperature: 1,
      top_p: 1,
      top_k: 3,
    });
    expect(sent()).toEqual({
      model: "m",
      max_tokens: 9,
      temperature: 0,
      top_k: 3,
      system: [{ type: "text", text: "Be brief." }, ...system],
      messages,
      tools: [{ name: "own", input_schema: CITY }, tool],
      output_config: { effort: "low", task_budget, format: { type: "json_schema", schema: CITY } },
    });
  });

  test("in Responses, whose reply does not show the bundle's tools", async () => {
    const { world, sent } = await behind("responses", bundle, {
      ...REPLIES.responses,
      tools: [{ name: "own" }],
    });
    const fields = {
      instructions: "Be kind.",
      input: messages,
      reasoning: { effort: "high", summary: "auto" },
    };
    const reply = await (
      await post(world, "responses", { ...fields, text: { verbosity: "low" }, top_p: 1 })
    ).json();
    expect([sent(), reply.tools]).toEqual([
      {
        model: "m",
        temperature: 0,
        input: [
          { role: "system", content: "Be brief." },
          { role: "system", content: "Be kind." },
          ...messages,
        ],
        tools: [{ type: "function", name: "own", parameters: CITY, strict: null }],
        reasoning: { effort: "low", summary: "auto" },
        text: { verbosity: "low", format: { type: "json_schema", name: "output", schema: CITY } },
        store: false,
        include: ["reasoning.encrypted_content"],
      },
      [],
    ]);
  });
});

describe("input guards, shadow and the judge see the text of", () => {
  const text = "I am ada@example.com";
  const user = (...content) => ({ messages: [{ role: "user", content }] });
  const found = { type: "search_result", source: "s", title: "t", content: [{ type: "text", text }] };

  test.for([
    ["a search result", "messages", user(found)],
    ["a tool's search result", "messages", user({ type: "tool_result", tool_use_id: "a", content: [found] })],
    [
      "a document of blocks",
      "messages",
      user({ type: "document", source: { type: "content", content: text } }),
    ],
    ["a block of a new type", "messages", user({ type: "novel", words: [text] })],
    ["a part that only claims to be thinking", "chat", user({ type: "thinking", signature: "s", text })],
    ["the system prompt", "messages", { system: text }],
    ["the instructions", "responses", { instructions: text }],
    ["a custom tool's output", "responses", { input: [{ type: "custom_tool_call_output", output: text }] }],
  ])("%s", async ([, protocol, fields]) => {
    const guards = { input: [{ check: "personalData", action: "redact" }] };
    const { world, bundle, requests } = await behind(protocol, {
      guards,
      callers: { allow: ["providerTools"] },
    });
    world.trial("1.0.1", bundle, {
      keepTextDays: 1,
      keepsRequests: true,
    });
    await post(world, protocol, fields);
    expect(requests[0].text).toContain("I am [email]");
    expect(requests[0].text).not.toContain("ada@");
    expect(JSON.stringify(world.texts[0].input.messages)).toContain(text);
  });

  test("reasoning, unless it is signed", async () => {
    const guards = { input: [{ check: "personalData", action: "redact" }] };
    const { world, sent } = await behind("responses", { guards });
    const plain = { type: "reasoning", content: [{ type: "reasoning_text", text }] };
    await post(world, "responses", { input: [plain, { ...plain, encrypted_content: "e" }] });
    expect(sent().input.map(({ content }) => content[0].text)).toEqual(["I am [email]", text]);
  });

  test("a field that only the provider gets, and count each text once towards a length", async () => {
    const blocking = (guard) => behind("messages", { guards: { input: [{ action: "block", ...guard }] } });
    const { world } = await blocking({ check: "personalData" });
    const edits = [{ type: "compact_20260112", instructions: text }];
    for (const fields of [user({ type: "text", text: "Hi", note: text }), { context_management: { edits } }])
      expect(await statusOf(post(world, "messages", fields))).toBe("400 input_blocked");
    expect(await statusOf(post((await blocking({ check: "length", maxChars: 5 })).world, "messages"))).toBe(
      "200",
    );
  });
});

test("shadow sends the candidate the request as it came", async () => {
  const { world, bundle, requests } = await behind("messages");
  world.shadow("1.0.1", bundle);
  await post(world, "messages", {
    messages: [{ role: "user", content: [{ type: "text", text: "Hi", novel: 1 }] }],
  });
  await world.workQueue();
  expect(requests[1].body).toEqual(requests[0].body);
});

describe("between protocols", () => {
  const late = { messages: [...HELLO.messages, { role: "system", content: "Now in Danish." }] };
  const schemaOf = (m) => ({
    response_format: {
      type: "json_schema",
      json_schema: { name: "o", schema: { type: "object", properties: { m } } },
    },
  });

  test("a late system message stays in place where it can, and is named where it moves", async () => {
    const { world, sent } = await behind("messages");
    expect([await adjustedBy(post(world, "messages", late)), sent().messages]).toEqual([null, late.messages]);
    expect([await adjustedBy(world.chat(late)), sent().system]).toEqual([
      "messages.system",
      "Now in Danish.",
    ]);
  });

  test("a map in a schema stays open, and an object that has to be closed is named", async () => {
    const { world, sent } = await behind("messages");
    const map = { type: "object", additionalProperties: true };
    await world.chat(schemaOf(map));
    expect(sent().output_config.format.schema.properties.m).toEqual(map);
    for (const open of [{ type: "object" }, { ...CITY, additionalProperties: true }])
      expect(await adjustedBy(world.chat(schemaOf(open)))).toBe("response_format");
    expect(await adjustedBy(world.chat(schemaOf(CITY)))).toBeNull();
  });

  test.for(["responses", "chat"])("a tool's failure is told to %s in words, and named", async (protocol) => {
    const { world, requests } = await behind(protocol);
    const messages = [
      { role: "assistant", content: [{ type: "tool_use", id: "a", name: "f", input: {} }] },
      { role: "user", content: [{ type: "tool_result", tool_use_id: "a", content: "Gone", is_error: true }] },
    ];
    expect(await adjustedBy(post(world, "messages", { messages }))).toBe("is_error");
    expect(requests[0].text).toContain("Error:\\nGone");
  });

  test("a field that is left out is named, but never in a caller's own words", async () => {
    const { world } = await behind("chat");
    const tools = [{ name: "f", input_schema: CITY, defer_loading: true, "My words\n": 1 }];
    expect(await adjustedBy(post(world, "messages", { tools, context_management: { edits: [] } }))).toBe(
      "context_management, tools.defer_loading, tools",
    );
  });
});

test("a chat stream keeps each field of its chunks, wherever they stand and however they change", async () => {
  const chunkOf = (content, before, after = {}) => ({
    ...before,
    choices: [{ index: 0, delta: { role: "assistant", content } }],
    ...after,
  });
  const labels = { id: "theirs", object: "chat.completion.chunk", created: 1, model: "m" };
  const chunks = [
    ...["a", "b", "c"].map((content) => chunkOf(content, { ...labels, tier: 1 }, { padding: content })),
    ...["d", "e"].map((content) => chunkOf(content, { ...labels, tier: 2 })),
    ...["f", "g"].map((content) => chunkOf(content, {}, labels)),
    ...["h", "i"].map((content) => chunkOf(content, { ...labels, inner: { choices: [] } })),
  ];
  const { url } = await scripted((response) => sendEvents(response, [...chunks, "[DONE]"]));
  const world = newWorld({ providers: [{ name: "v", kind: "openai", url }] }).goLive("1.0.0", {
    model: { provider: "v", id: "m" },
  });
  const own = { id: expect.stringMatching(/^req_/), created: START_MS / 1000, model: "chat@1.0.0" };
  expect((await framesOf(world.chat({ stream: true }))).slice(0, -2)).toEqual(
    chunks.map((chunk) => ({ ...chunk, ...own })),
  );
});

test("a custom tool of chat is passed on, with its calls", async () => {
  const call = { id: "a", type: "custom", custom: { name: "sql", input: "select 1" } };
  const reply = {
    choices: [{ index: 0, message: { role: "assistant", tool_calls: [call] }, finish_reason: "tool_calls" }],
  };
  const { world, sent } = await behind("chat", { callers: { allow: ["providerTools"] } }, reply);
  const tools = [{ type: "custom", custom: { name: "sql" } }];
  const { message } = (await (await world.chat({ tools })).json()).choices[0];
  expect(message.tool_calls).toEqual([{ ...call, id: expect.stringMatching(/^hld_/) }]);
  await world.chat({ tools, messages: [message] });
  expect([sent().tools, sent().messages[0].tool_calls]).toEqual([tools, [call]]);
});

test.for([
  [
    "responses",
    "input",
    [
      { type: "reasoning", id: "rs_a", summary: [], encrypted_content: "theirs" },
      said("Hi", { id: "msg_a" }),
    ],
  ],
  [
    "messages",
    "messages",
    [
      {
        role: "assistant",
        content: [
          { type: "thinking", thinking: "", signature: "theirs" },
          { type: "text", text: "Hi" },
        ],
      },
    ],
  ],
])(
  "in %s, reasoning that the candidate's account cannot read is left out, and is no error",
  async ([protocol, field, turn]) => {
    const error = {
      message:
        protocol === "messages"
          ? "Invalid `signature` in `thinking` block"
          : "The encrypted content could not be verified.",
    };
    const { url, requests } = await scripted((response, { text }) =>
      /theirs|msg_a/.test(text) ? sendJson(response, { error }, 400) : sendJson(response, REPLIES[protocol]),
    );
    const world = newWorld({ providers: [{ name: "new", url, ...KINDS[protocol] }] }).goLive("1.0.0");
    world.trial("1.0.1", { model: { provider: "new", id: "m", retries: 0 } });
    const { headers } = await post(world, protocol, {
      [field]: [...HELLO.messages, ...turn, ...HELLO.messages],
    });
    expect([headers.get("haldane-version"), headers.get("haldane-adjusted")]).toEqual(["1.0.1", "messages"]);
    expect([requests.at(-1).body[field].length, world.observations()]).toMatchObject([
      3,
      [{ measures: { error: 0 } }],
    ]);
  },
);

test.for(["gemini", "responses", "anthropic", "bedrock", "application"])(
  "a stream of %s ends with its last event, though the provider keeps its response open",
  async (name) => {
    // Waiting for the provider would outlast the test.
    const { world, vendor } = await worldOn(name);
    vendor.keepsOpen = true;
    for (const protocol of Object.keys(REQUESTS)) {
      const text = await (await post(world, protocol, { stream: true })).text();
      expect(text).toMatch(/\[DONE\]|response\.completed|message_stop/);
    }
  },
);

test.for([
  [
    "responses",
    [
      { type: "response.created", response: {} },
      { type: "response.output_text.delta", output_index: 0, delta: "H" },
    ],
  ],
  [
    "messages",
    [
      { type: "message_start", message: {} },
      { type: "content_block_delta", index: 0, delta: { type: "text_delta", text: "H" } },
    ],
  ],
])("a stream of %s that is passed through and cut ends with an error event", async ([protocol, events]) => {
  const { url } = await scripted((response) => sendEvents(response, events));
  const world = newWorld({ providers: [{ name: "v", url, ...KINDS[protocol] }] });
  world.goLive("1.0.0", { model: { provider: "v", id: "m" } });
  expect(await (await post(world, protocol, { stream: true })).text()).toMatch(
    /event: error\n.*provider_stream_cut/,
  );
});

describe("errors keep their shape", () => {
  test("a trailing slash is taken, and an unknown path is answered in JSON", async () => {
    const world = newWorld().goLive("1.0.0");
    expect(await statusOf(world.send("GET", "/v1/models/"))).toBe("200");
    expect(await statusOf(world.send("POST", "/v1/chat/completions/", REQUESTS.chat[1]))).toBe("200");
    expect(await statusOf(world.send("GET", "/v1/models/a/b"))).toBe("404 unknown_route");
  });

  test("a provider's message is one line", async () => {
    const { url } = await scripted((response) =>
      sendJson(response, { error: { message: "No.\r\n::error::x\u001b[0m" } }, 500),
    );
    const world = newWorld({ providers: [{ name: "v", kind: "openai", url }] });
    world.goLive("1.0.0", { model: { provider: "v", id: "m", retries: 0 } });
    expect((await errorOf(world.chat())).message).toBe("The provider answered 500: No. ::error::x [0m");
  });
});

test("a turn of 40,000 reasoning items is answered", async () => {
  const input = [...Array(40_000).fill({ type: "reasoning", encrypted_content: "e" }), ...HELLO.messages];
  for (const protocol of Object.keys(KINDS))
    expect(await statusOf(post((await behind(protocol)).world, "responses", { input }))).toBe("200");
});
