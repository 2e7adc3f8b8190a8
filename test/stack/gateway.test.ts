// Through the deployed REST API, so that each AWS call of the gateway and the shadow worker runs under its own role.
import fc from "fast-check";
import OpenAI from "openai";
import { test } from "vitest";
import { readExamples } from "../../lib/adapters/store/examples.ts";
import { readUsage } from "../../lib/adapters/store/usage.ts";
import { createClient } from "../../lib/apps/client/index.ts";
import { LIMITS } from "../../lib/core/util/limits.ts";
import { DAY_MS } from "../../lib/core/util/time.ts";
import { observationsOf, storage, unjudged, versionOf } from "./support/gateway.ts";
import { answer, createKey, newEndpoint, ok } from "./support/scenario.ts";
import { call, stack } from "./support/stack.ts";

const messages = [{ role: "user", content: "Hello" }];
const price = { inputUsdPerMillion: 0, outputUsdPerMillion: 1e6 };
const BEDROCK = { provider: "bedrock", id: "anthropic.claude-3-haiku-20240307-v1:0" };

test.concurrent("the openai package calls a provider with a secret key, and Bedrock, streamed or not", async (context) => {
  const { expect } = context;
  const endpoint = newEndpoint("vendors", context);
  await endpoint.goLive("1.0.0", { model: { provider: "simulated-with-key", id: "simulated:echo" } });
  await endpoint.goLive("1.0.1", { model: BEDROCK });
  const { token } = await createKey({ role: "consumer", endpoints: [endpoint.name] });
  const { chat, models } = new OpenAI({ baseURL: `${stack.restApiUrl}/v1`, apiKey: token, maxRetries: 0 });

  const echo = await chat.completions.create({ model: `${endpoint.name}@1.0.0`, messages });
  expect(JSON.parse(echo.choices[0].message.content).headers.authorization).toBe("Bearer simulated-key");
  const ask = { model: `${endpoint.name}@1.0.1`, messages };
  expect((await chat.completions.create(ask)).choices[0].message.content).toMatch(/\w/);
  expect(await chat.completions.stream(ask).finalContent()).toMatch(/\w/);
  expect((await models.list()).data.map(({ id }) => id)).toEqual([endpoint.name]);
});

test.concurrent("the cache, usage, a rate limit and a budget are kept in the table", async (context) => {
  const { expect } = context;
  const endpoint = newEndpoint("spending", context);
  const model = { provider: "simulated", id: "simulated:say=Private+words", price };
  await endpoint.goLive("1.0.0", { model, cache: { ttlSeconds: 600 } });
  const { token: key, name } = await createKey({ role: "consumer", requestsPerMinute: 1 });

  expect((await endpoint.chat({ key, model: `${endpoint.name}@1` })).headers.get("haldane-cache")).toBe(
    "miss",
  );
  const hit = await endpoint.chat();
  expect([hit.headers.get("haldane-cache"), await hit.text()]).toEqual([
    "hit",
    expect.stringContaining("Private words"),
  ]);
  expect(await readUsage(storage.evidence, endpoint.name, "production", Date.now() - DAY_MS)).toContainEqual(
    expect.objectContaining({ consumer: name, version: "1.0.0", asked: "1", calls: 1 }),
  );

  const codeOf = async (body) => (await (await endpoint.chat(body)).json()).error?.code;
  await expect.poll(() => codeOf({ key })).toBe("rate_limit_exceeded");
  await ok("PUT", `${endpoint.path}/budget`, { body: { dailyUsd: 10 } });
  let seed = 0;
  await expect.poll(() => codeOf({ seed: seed++ })).toBe("budget_exceeded");
});

test.concurrent("feedback and a direct client's observations reach a release's evidence once", async (context) => {
  const { expect } = context;
  const endpoint = newEndpoint("signals", context);
  await endpoint.goLive("1.0.0");
  const release = await endpoint.trial("1.0.1", {}, unjudged({ phase: "canary", percent: 50 }));
  const { token: key } = await createKey({ role: "consumer", direct: true });

  const { id: requestId } = await (await endpoint.chat({ key })).json();
  const score = async () => (await ok("POST", "/v1/feedback", { key, body: { requestId, score: 1 } })).result;
  expect([await score(), await score()]).toEqual(["recorded", "repeated"]);

  const client = createClient({ url: stack.restApiUrl, key, warn: expect.unreachable });
  const model = new OpenAI({ baseURL: stack.simulatorUrl, apiKey: "none" });
  const send = ({ request }) => model.chat.completions.create(request);
  const direct = await client.run(endpoint.name, { messages }, send, { metrics: () => ({ edits: 2 }) });
  await client.flush();

  expect(await observationsOf(release)).toMatchObject([
    { kind: "response", requestId },
    { kind: "score", requestId, measures: { "feedback.score": 1 } },
    { kind: "response", requestId: direct.requestId, measures: { "client.edits": 2 } },
  ]);
});

test.concurrent.for([
  ["a provider with a secret key", { provider: "simulated-with-key", id: "simulated", price }],
  ["Bedrock", { ...BEDROCK, price }],
])("shadow calls on %s are paired, and kept redacted until they expire", async ([, model], context) => {
  const { expect } = context;
  const endpoint = newEndpoint("shadow", context);
  await endpoint.goLive("1.0.0", { model: "simulated:say=Ask+bob@example.com" });
  const policy = unjudged({ phase: "shadow" }, { keepTextDays: 1, shadow: { maxCostUsd: 1e6 } });
  const release = await endpoint.trial("1.0.1", { model }, policy);
  for (const stream of [false, true]) {
    const sent = endpoint.chat({
      stream,
      messages: [{ role: "user", content: "I am ada@example.com \uFFFF" }],
    });
    expect(await versionOf(sent)).toBe("1.0.0");
  }

  const pair = { kind: "pair", stable: { error: 0 }, candidate: { error: 0, costUsd: expect.any(Number) } };
  await expect.poll(() => observationsOf(release)).toMatchObject([pair, pair]);
  const [example] = await readExamples(storage.evidence, release.id, Date.now());
  expect(example).toMatchObject({
    input: { messages: [{ content: "I am [email] \uFFFF" }] },
    stable: { output: "Ask [email]" },
  });
  expect(await readExamples(storage.evidence, release.id, Date.now() + DAY_MS)).toEqual([]);
});

test.concurrent("bad input meets a 4xx that names it, and its text stays out of the headers", async (context) => {
  const { expect } = context;
  const endpoint = newEndpoint("input", context);
  await endpoint.goLive("1.0.0");
  const post = (body) => answer("POST", "/v1/chat/completions", { body: { model: endpoint.name, ...body } });
  expect(await post({ user: "x".repeat(LIMITS.bodyBytes) })).toBe("413 body_too_large");
  expect(await post({ variables: JSON.parse("[".repeat(100) + "]".repeat(100)) })).toBe(
    "400 nested_too_deep",
  );

  const text = "MARK\r\nset-cookie: a=b";
  for (const body of [{ user: text }, { model: text }, { [text]: 1 }]) {
    expect(JSON.stringify([...(await endpoint.chat(body)).headers])).not.toContain("MARK");
  }

  const sound = {
    "/v1/chat/completions": { model: endpoint.name, messages, user: "a", variables: {} },
    "/v1/feedback": { requestId: "a", score: 1, name: "a", metrics: {} },
    "/v1/observations": { observations: [], usage: [] },
  };
  const fields = Object.entries(sound).flatMap(([path, body]) =>
    Object.keys(body).map((field) => [path, field]),
  );
  const value = fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.string({ unit: "binary" }));
  const property = fc.asyncProperty(fc.constantFrom(...fields), value, async ([path, field], given) => {
    const response = await call("POST", path, { body: { ...sound[path], [field]: given } });
    expect(response.status, await response.text()).toBeLessThan(500);
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});
