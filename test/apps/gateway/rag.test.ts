// What a RAG application sends to the same base URL, beside its calls for answers.
import { AzureOpenAI } from "openai";
import { describe, expect, test, vi } from "vitest";
import { providerConfigSchema } from "../../../lib/core/deployment/provider.ts";
import { withEndpoint, withoutEndpoint } from "../../../lib/core/routing/alias.ts";
import { iso } from "../../../lib/core/util/time.ts";
import { DUMMY_AWS, HELLO, scripted, sendJson } from "../../support/scripted-provider.ts";
import { sdksOf } from "./callers.ts";
import { newWorld, START_MS, statusOf } from "./harness.ts";
import { worldOn } from "./vendor-worlds.ts";

describe("embeddings", () => {
  const REPLY = {
    object: "list",
    model: "small-v1",
    data: [{ index: 0, embedding: [0.5, -1] }],
    usage: { prompt_tokens: 2 },
  };
  const ASK = { model: "small", input: ["Rain"], dimensions: 2, encoding_format: "float" };

  async function embedding(status = 200, kind = "openai") {
    const { url, requests } = await scripted((response) =>
      sendJson(response, REPLY, status, { "x-request-id": "theirs" }),
    );
    const world = newWorld({ providers: [{ name: "e", kind, url }] }).goLive("1.0.0");
    world.aliases.small = ["chat"];
    world.embeddings.small = {
      provider: "e",
      id: "small-v1",
      price: { inputUsdPerMillion: 1e6, outputUsdPerMillion: 0 },
    };
    return {
      world,
      requests,
      embed: (fields?, options?) => world.send("POST", "/v1/embeddings", { ...ASK, ...fields }, options),
    };
  }

  test("go to the alias's model and come back as they are, whatever a release does", async () => {
    const { world, requests, embed } = await embedding();
    world.trial("1.0.1");
    const response = await embed({ user: "ada" });
    expect([await response.json(), response.headers.get("haldane-provider-request-id")]).toEqual([
      REPLY,
      "theirs",
    ]);
    expect(requests).toMatchObject([
      {
        url: "/embeddings",
        text: JSON.stringify({ input: ["Rain"], dimensions: 2, encoding_format: "float", model: "small-v1" }),
      },
    ]);
    expect([world.records, world.jobs]).toEqual([[], []]);
    expect(world.logs.at(-1)).toMatchObject({
      "gen_ai.operation.name": "embeddings",
      CostUsd: 2,
      endpoint: "chat",
    });
  });

  test("are served to Azure's clients, and by Azure", async () => {
    const { world, requests } = await embedding(200, "azure");
    const azure = new AzureOpenAI({
      endpoint: await world.listen(),
      apiKey: "app",
      apiVersion: "2024-10-21",
    });
    expect([(await azure.embeddings.create(ASK)).data, requests[0].url]).toEqual([
      REPLY.data,
      "/openai/v1/embeddings",
    ]);
  });

  test("never fall back, and are sent once", async () => {
    const { world, requests, embed } = await embedding(503);
    world.goLive("1.0.1", { fallbacks: [{ provider: "e", id: "other" }] });
    expect([await statusOf(embed()), requests.length]).toEqual(["502 provider_server", 1]);
  });

  test("are held to the key, its limit, the endpoint's budget and its kill switch", async () => {
    const { world, embed } = await embedding();
    world.addKey("other", { endpoints: ["other"] });
    world.addKey("limited", { requestsPerMinute: 1 });
    world.route.dailyBudgetUsd = 3;
    const statuses = [];
    for (const key of ["other", "limited", "limited", "app", "app"])
      statuses.push(await statusOf(embed({}, { key })));
    expect(statuses).toEqual([
      "404 model_not_found",
      "200",
      "429 rate_limit_exceeded",
      "200",
      "429 budget_exceeded",
    ]);
    world.route.disabled = { at: iso(START_MS), by: "admin", reason: "Down", reply: "Sorry" };
    world.wait();
    expect(await statusOf(embed())).toBe("503 endpoint_disabled");
  });

  test("tell of the deprecation of their model and of their endpoint", async () => {
    const { world, embed } = await embedding();
    world.deprecate("1").models["e/small-v1"] = { deprecatedAt: iso(START_MS) };
    const { headers } = await embed();
    expect([headers.get("haldane-model-deprecated-at"), headers.get("deprecation")]).toEqual([
      iso(START_MS),
      `@${START_MS / 1000}`,
    ]);
  });

  test("have aliases of their own, and take no parameter that could choose another model", async () => {
    const { world, embed, requests } = await embedding();
    expect((await (await embed({ model: "chat" })).json()).error.message).toContain("--embeddings");
    expect([
      await statusOf(world.chat({ model: "small" })),
      await statusOf(embed({ base_url: "x" })),
      requests,
    ]).toEqual(["404 model_not_found", "400 unknown_parameter", []]);
  });

  test("cannot be moved to another model while an endpoint has their alias", () => {
    const [small, large] = ["small", "large"].map((id) => ({ provider: "e", id }));
    const alias = withEndpoint({ name: "e", endpoints: [] }, "chat", small);
    for (const other of [large, undefined])
      expect(() => withEndpoint(alias, "other", other)).toThrow("do not mix");
    expect(withEndpoint(alias, "other", small).endpoints).toEqual(["chat", "other"]);
    expect(withEndpoint(withoutEndpoint(alias, "chat"), "chat", large).embeddings).toEqual(large);
  });
});

describe("count_tokens", () => {
  const ASK = { model: "chat", messages: [{ role: "user", content: "I am ada@example.com" }] };

  test("asks Anthropic about what stable would send, after the guards", async () => {
    const { url, requests } = await scripted((response) => sendJson(response, { input_tokens: 21 }));
    const world = newWorld({ providers: [{ name: "a", kind: "anthropic", url }] }).goLive("1.0.0", {
      model: { provider: "a", id: "m", params: { temperature: 0, max_tokens: 9 } },
      prompt: { system: "Be brief." },
      guards: { input: [{ check: "personalData", action: "redact" }] },
    });
    expect(await sdksOf(world.trial("1.0.1")).anthropic.messages.countTokens(ASK)).toEqual({
      input_tokens: 21,
    });
    expect([requests[0].url, requests[0].body, world.records]).toEqual([
      "/v1/messages/count_tokens",
      { model: "m", system: "Be brief.", messages: [{ role: "user", content: "I am [email]" }] },
      [],
    ]);
  });

  test("is estimated for another provider, and says so", async () => {
    const { sdks, vendor } = await worldOn("gemini", { prompt: { system: "word ".repeat(80) } });
    const { data, response } = await sdks.anthropic.messages.countTokens(ASK).withResponse();
    expect([data, response.headers.get("haldane-adjusted"), vendor.requests]).toEqual([
      { input_tokens: 113 },
      "input_tokens",
      [],
    ]);
  });
});

test.for(["gpt-4o", "gpt-4.1-mini"])("the 404 for %s names it, and wrap", async (model) => {
  const { error } = await (await newWorld().goLive("1.0.0").chat({ model })).json();
  expect([error.message.includes(model), error.message.includes("haldane wrap")]).toEqual([true, true]);
});

describe("a provider", () => {
  test.for([
    ["openai", "x-request-id"],
    ["azure", "apim-request-id"],
    ["anthropic", "request-id"],
    ["bedrock", "x-amzn-requestid"],
    ["http", "x-request-id"],
  ])("of the kind %s gets its fixed headers, and its %s is returned and logged", async ([kind, header]) => {
    for (const [name, value] of Object.entries(DUMMY_AWS)) vi.stubEnv(name, value);
    const { url, requests } = await scripted((response) =>
      sendJson(response, {}, 500, { [header]: "theirs-1" }),
    );
    const world = newWorld({ providers: [{ name: "v", kind, url, headers: { "X-Team": "search" } }] });
    world.goLive("1.0.0", { model: { provider: "v", id: "m", retries: 0 } });
    for (const stream of [false, true]) {
      const { headers } = await world.chat({ stream });
      expect([
        headers.get("haldane-provider-request-id"),
        world.logs.at(-1).providerRequestId,
        requests.at(-1).headers["x-team"],
      ]).toEqual(["theirs-1", "theirs-1", "search"]);
    }
  });

  test("has its id in the headers of a stream that it answers, and its fixed betas beside the caller's", async () => {
    const reply = { content: [{ type: "text", text: "Hi" }] };
    const { url, requests } = await scripted((response) =>
      sendJson(response, reply, 200, { "request-id": "theirs" }),
    );
    const world = newWorld({
      providers: [{ name: "v", kind: "anthropic", url, headers: { "Anthropic-Beta": "ours" } }],
    });
    world.goLive("1.0.0", { model: { provider: "v", id: "m" } });
    const options = { headers: { "anthropic-beta": "compact-2026-01-12" } };
    const { headers } = await world.send(
      "POST",
      "/v1/messages",
      { model: "chat", stream: true, ...HELLO },
      options,
    );
    expect([headers.get("haldane-provider-request-id"), requests[0].headers["anthropic-beta"]]).toEqual([
      "theirs",
      "ours,compact-2026-01-12",
    ]);
  });

  test.for([{ Authorization: "Bearer a" }, { Host: "a" }, { "a b": "c" }, { a: "b\r\nc: d" }])(
    "cannot have the fixed header %j",
    (headers) => {
      expect(providerConfigSchema.safeParse({ name: "v", kind: "openai", headers }).success).toBe(false);
    },
  );
});
