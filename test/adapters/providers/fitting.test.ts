// What reaches each kind of model.
import { beforeEach, describe, expect, test, vi } from "vitest";
import {
  DUMMY_AWS,
  HELLO,
  published,
  runnerOn,
  saying,
  scripted,
  sendJson,
} from "../../support/scripted-provider.ts";

beforeEach(() => {
  for (const [name, value] of Object.entries(DUMMY_AWS)) vi.stubEnv(name, value);
});

const functionOf = (name, more = {}) => ({ type: "function", function: { name, ...more } });
const tools = [functionOf("a"), functionOf("b")];
const cache_control = { type: "ephemeral" };

/** `model` is an id, or the fields of a model. */
async function sent(kind, model, { params, messages = HELLO.messages, provider, vendor, ...fields } = {}) {
  const { url, requests } = await scripted((response) => sendJson(response, {}, 500));
  const own = typeof model === "string" ? { id: model } : model;
  const bundle = published({ model: { provider: "p", retries: 0, ...own }, ...fields });
  const adjusted = new Set();
  const { outcome } = await runnerOn({ kind, url, ...provider })(
    bundle,
    { messages, params, vendor },
    { adjusted },
  );
  return { ...requests[0], adjusted: [...adjusted], failure: outcome.failure };
}

test.for([
  ["gpt-4o", { max_tokens: 9, temperature: 0 }, { max_tokens: 9, temperature: 0 }, []],
  ["gpt-4o", { reasoning_effort: "low" }, {}, ["reasoning_effort"]],
  [
    "o3",
    { max_tokens: 9, temperature: 0, top_p: 1 },
    { max_completion_tokens: 9, top_p: 1 },
    ["temperature"],
  ],
  ["gpt-5", { reasoning_effort: "none" }, { reasoning_effort: "minimal" }, ["reasoning_effort"]],
  ["gpt-5.2", { temperature: 0 }, { temperature: 0 }, []],
  [
    "gpt-5.2",
    { temperature: 0, reasoning_effort: "minimal" },
    { reasoning_effort: "low" },
    ["reasoning_effort", "temperature"],
  ],
  ["gpt-5.5", { temperature: 0 }, {}, ["temperature"]],
  ["gpt-5.5", { temperature: 0, reasoning_effort: "none" }, { temperature: 0, reasoning_effort: "none" }, []],
  ["gpt-5.2-chat-latest", { temperature: 0 }, {}, ["temperature"]],
  ["gpt-6-astra", { reasoning_effort: "none" }, { reasoning_effort: "low" }, ["reasoning_effort"]],
  ["openai/gpt-5", { max_tokens: 9, temperature: 0 }, { max_tokens: 9, temperature: 0 }, []],
  ["claude-opus-5", { temperature: 0 }, { temperature: 0 }, []],
])("in chat, %s is asked %j as %j", async ([id, params, expected, adjusted]) => {
  const result = await sent("openai", id, { params });
  expect([result.body, result.adjusted]).toEqual([{ model: id, ...HELLO, ...expected }, adjusted]);
});

test.for([
  ["claude-3-haiku-20240307", { temperature: 0, top_p: 0.5 }, { temperature: 0, top_p: 0.5 }],
  ["claude-haiku-4-5", { temperature: 0, top_p: 0.5, reasoning_effort: "low" }, { temperature: 0 }],
  ["claude-haiku-4-5", { top_p: 0.5 }, { top_p: 0.5 }],
  [
    "claude-opus-4-7",
    { temperature: 0, top_k: 3, reasoning_effort: "minimal" },
    { output_config: { effort: "low" } },
  ],
  [
    "claude-opus-5-5",
    { thinking: { type: "enabled", budget_tokens: 2000 } },
    { thinking: { type: "adaptive" } },
  ],
  ["claude-opus-5-5", { thinking: { type: "disabled" } }, {}],
  ["claude-opus-5", { thinking: { type: "disabled" } }, { thinking: { type: "disabled" } }],
  ["m", { service_tier: "default" }, { service_tier: "standard_only" }],
  [
    "m",
    { thinking: { type: "enabled", budget_tokens: 8000 } },
    { thinking: expect.anything(), max_tokens: 12_096 },
  ],
])("at Anthropic, %s is asked %j as %j", async ([id, params, expected]) => {
  const { model, messages, ...rest } = (await sent("anthropic", id, { params })).body;
  expect(rest).toEqual({ max_tokens: 4096, ...expected });
});

test("Ollama gets the limit under the name that it reads", async () => {
  const { url, requests } = await scripted((response) => sendJson(response, saying("Hi")));
  const bundle = published({ model: { provider: "ollama", id: "llama3.2" } });
  await runnerOn({ name: "ollama", kind: "openai", url })(bundle, {
    ...HELLO,
    params: { max_completion_tokens: 9 },
  });
  expect(requests[0].body).toEqual({ model: "llama3.2", ...HELLO, max_tokens: 9 });
});

test("Bedrock gets effort and tier in its own fields, and no empty description", async () => {
  const params = {
    reasoning_effort: "high",
    service_tier: "flex",
    tools: [functionOf("a", { description: "" })],
  };
  const { body } = await sent("bedrock", "m", { params });
  expect(body).toMatchObject({ outputConfig: { effort: "high" }, serviceTier: { type: "flex" } });
  expect([body.additionalModelRequestFields, body.toolConfig.tools[0].toolSpec.description]).toEqual([
    undefined,
    undefined,
  ]);
});

test("a model that refuses a forced tool is asked for it in words", async () => {
  const { body, adjusted } = await sent("anthropic", "claude-opus-5-5", {
    params: { tools, tool_choice: functionOf("b") },
  });
  expect([body.tool_choice, body.system, adjusted]).toEqual([
    { type: "auto" },
    "Answer by calling b.",
    ["tool_choice"],
  ]);
});

test("Opus 4.6 takes a forced tool with adaptive thinking, and not with a budget", async () => {
  const choiceWith = async (thinking) =>
    (await sent("anthropic", "claude-opus-4-6", { params: { tools, tool_choice: "required", thinking } }))
      .body.tool_choice.type;
  expect([
    await choiceWith({ type: "adaptive" }),
    await choiceWith({ type: "enabled", budget_tokens: 2000 }),
  ]).toEqual(["any", "auto"]);
});

test.for(["opus-4-7", "sonnet-5", "fable-5"])(
  "Bedrock's %s is told its schema in words, and gets no strict tool",
  async (name) => {
    const fields = { output: { schema: { type: "object" } }, tools: [{ name: "a", strict: true }] };
    const { body, text, adjusted } = await sent("bedrock", `us.anthropic.claude-${name}`, fields);
    expect([body.outputConfig, text.includes("strict"), adjusted]).toEqual([
      undefined,
      false,
      ["response_format", "tools"],
    ]);
    expect(body.system[0].text).toContain('{"type":"object"}');
    expect((await sent("anthropic", `claude-${name}`, fields)).adjusted).toEqual([]);
  },
);

test("a model that refuses to be asked for encrypted reasoning is not asked, or only once", async () => {
  const error = { message: "Encrypted content is not supported with this model.", param: "include" };
  const { url, requests } = await scripted((response, { text }) =>
    text.includes("encrypted") ? sendJson(response, { error }, 400) : sendJson(response, { output: [] }),
  );
  const run = runnerOn({ kind: "azure", url, api: "responses" });
  for (const [id, calls] of [
    ["gpt-4.1", 2],
    ["my-deployment", 3],
  ]) {
    const bundle = published({ model: { provider: "p", id, retries: 0 } });
    for (const _ of [1, 2]) expect((await run(bundle)).outcome.failure).toBeUndefined();
    expect(requests.splice(0)).toHaveLength(calls);
  }
});

test("a second system message is joined to the first only for a model that refuses it", async () => {
  const fields = {
    prompt: { system: "One." },
    messages: [{ role: "system", content: "Two." }, ...HELLO.messages],
  };
  expect((await sent("openai", "Qwen/Qwen3-8B", fields)).body.messages).toEqual([
    { role: "system", content: "One.\n\nTwo." },
    ...HELLO.messages,
  ]);
  expect((await sent("openai", "m", fields)).body.messages).toHaveLength(3);
});

describe("the Responses API", () => {
  test.for([
    ["gpt-5.6", { params: { tools } }, "/responses"],
    ["gpt-5.6", {}, "/chat/completions"],
    ["gpt-5.6", { params: { tools, reasoning_effort: "none" } }, "/chat/completions"],
    ["gpt-5.4", { params: { tools } }, "/chat/completions"],
    ["gpt-5.4", { params: { tools, reasoning_effort: "low" } }, "/responses"],
    ["gpt-5-pro", {}, "/responses"],
    ["m", { provider: { api: "responses" } }, "/responses"],
    [{ id: "m", api: "responses" }, {}, "/responses"],
    [{ id: "gpt-5-pro", api: "chat" }, { provider: { api: "responses" } }, "/chat/completions"],
  ])("%j with %j is called at %s", async ([model, fields, path]) => {
    expect((await sent("openai", model, fields)).url).toBe(path);
  });

  test("gets the request in its own words, and stores nothing", async () => {
    const params = {
      tools: tools.slice(0, 1),
      tool_choice: functionOf("a"),
      max_tokens: 99,
      reasoning_effort: "low",
      n: 1,
    };
    const { url, body } = await sent("azure", "gpt-5.6", { params, output: { schema: { type: "object" } } });
    expect([url, body]).toEqual([
      "/openai/v1/responses",
      {
        model: "gpt-5.6",
        input: HELLO.messages,
        store: false,
        include: ["reasoning.encrypted_content"],
        tools: [{ type: "function", name: "a", parameters: null, strict: false }],
        tool_choice: { type: "function", name: "a" },
        max_output_tokens: 99,
        reasoning: { effort: "low" },
        text: { format: { type: "json_schema", name: "output", schema: { type: "object" } } },
      },
    ]);
  });

  test("is not sent a parameter that it lacks, and the error names it", async () => {
    const { body, failure } = await sent("openai", "gpt-5-pro", { params: { seed: 1 } });
    expect([body, failure]).toMatchObject([undefined, { kind: "caller", param: "seed" }]);
  });
});

describe.for(["anthropic", "bedrock"])("%s", (kind) => {
  const call = (id) => ({ id, ...functionOf("a", { arguments: "{}" }) });
  const loop = (id) => [
    { role: "assistant", content: " ", tool_calls: [call(id)] },
    { role: "tool", tool_call_id: id, content: "" },
  ];

  test("gets a schema without what it refuses, and is told that in words", async () => {
    const count = { type: "integer", minimum: 0, description: "How many" };
    const schema = { type: "object", properties: { maximum: { type: "array", maxItems: 3, items: count } } };
    const { body } = await sent(kind, "m", { output: { schema } });
    const given =
      body.output_config?.format.schema ??
      JSON.parse(body.outputConfig.textFormat.structure.jsonSchema.schema);
    const items = { type: "integer", description: "How many\n\n{minimum: 0}" };
    expect(given).toEqual({
      type: "object",
      properties: { maximum: { type: "array", items, description: "{maxItems: 3}" } },
      additionalProperties: false,
    });
  });

  test("gets tool ids that it takes, each once and each with its result, and no blank text", async () => {
    const messages = [...HELLO.messages, ...["functions.find_order:0", "same", "same"].flatMap(loop)];
    const { text } = await sent(kind, "m", { messages, params: { tools } });
    const ids = [...text.matchAll(/"(?:id|tool_use_id|toolUseId)":"([^"]*)"/g)].map(([, id]) => id);
    expect(ids).toEqual([ids[0], ids[0], "same", "same", ids[4], ids[4]]);
    expect([ids.join(""), new Set(ids).size]).toEqual([expect.stringMatching(/^\w+$/), 3]);
    expect(text).not.toMatch(/"text":" ?"/);
  });

  test("is offered only the allowed tools", async () => {
    const tool_choice = {
      type: "allowed_tools",
      allowed_tools: { mode: "required", tools: [functionOf("b")] },
    };
    const { body } = await sent(kind, "m", { params: { tools, tool_choice } });
    expect(body).toMatchObject(
      kind === "anthropic"
        ? { tools: [{ name: "b" }], tool_choice: { type: "any" } }
        : { toolConfig: { tools: [{ toolSpec: { name: "b" } }], toolChoice: { any: {} } } },
    );
    const unknown = await sent(kind, "m", { params: { tools, tool_choice: { type: "custom" } } });
    expect(unknown.failure).toMatchObject({ kind: "caller", param: "tool_choice" });
  });

  test("gets the marks for its cache, the bundle's and the caller's", async () => {
    const messages = [
      { role: "system", content: "Two." },
      { role: "user", content: [{ type: "text", text: "Hi", cache_control }] },
    ];
    const { body } = await sent(
      kind,
      { id: "m", promptCache: true },
      { prompt: { system: "One." }, messages },
    );
    const marked = (text) =>
      kind === "anthropic" ? [{ text, cache_control }] : [{ text }, { cachePoint: { type: "default" } }];
    expect(body).toMatchObject({
      system: [...marked("One."), { text: "Two." }],
      messages: [{ content: marked("Hi") }],
    });
  });

  test("gets a history of tool calls without tools in a form that it takes", async () => {
    const { text } = await sent(kind, "m", { messages: [...HELLO.messages, ...loop("c1")] });
    expect(text).toContain(kind === "anthropic" ? '"tool_use"' : "[Called a with {}]");
    expect(text).not.toContain("toolUse");
  });
});

test("a caller's thinking budget becomes an effort at another vendor, and it is told so", async () => {
  const vendor = { protocol: "messages", params: { thinking: { type: "enabled", budget_tokens: 8000 } } };
  const { body, adjusted } = await sent("openai", "gpt-5", { vendor });
  expect([body, adjusted]).toEqual([{ model: "gpt-5", ...HELLO, reasoning_effort: "medium" }, ["thinking"]]);
  expect((await sent("anthropic", "m", { vendor })).body.thinking).toEqual(vendor.params.thinking);
  expect(
    (await sent("anthropic", { id: "m", params: { thinking: null } }, { vendor })).body.thinking,
  ).toBeUndefined();
});

test.for([
  [
    "max_tokens",
    "Unsupported parameter: 'max_tokens' is not supported with this model. Use 'max_completion_tokens' instead.",
  ],
  ["stream_options", "Unrecognized request argument supplied: stream_options"],
  ['"content":"One."}', "System message must be at the beginning."],
])(
  "a server that refuses %s is asked again without it, and only once with it",
  async ([refused, message]) => {
    const { url, requests } = await scripted((response, { text }) =>
      text.includes(refused)
        ? sendJson(response, { error: { message } }, 400)
        : sendJson(response, saying("Hi")),
    );
    const run = runnerOn({ kind: "openai", url });
    const bundle = published({ model: { provider: "p", id: "m", retries: 0 }, prompt: { system: "One." } });
    const input = {
      messages: [{ role: "system", content: "Two." }, ...HELLO.messages],
      params: { max_tokens: 9 },
    };
    for (const _ of [1, 2]) expect((await run(bundle, input, { stream: true })).outcome.text).toBe("Hi");
    expect(requests).toHaveLength(3);
  },
);
