// Replies that are odd, that hide a cost or that hide a failure.
import { describe, expect, test } from "vitest";
import { pricesOf } from "../../../lib/adapters/providers/prices.ts";
import {
  HELLO,
  published,
  runnerOn,
  saying,
  scripted,
  sendEvents,
  sendJson,
} from "../../support/scripted-provider.ts";

const model = { provider: "p", id: "m", retries: 0 };
const delta = (fields, finish_reason?) => ({ choices: [{ index: 0, delta: fields, finish_reason }] });
const STOP = delta({}, "stop");

async function runOn(answer, { kind = "openai", stream = false, prices = {}, ...fields } = {}) {
  const { url, requests } = await scripted(answer);
  const bundle = { ...published({ model: { ...model, ...fields } }), prices };
  return { ...(await runnerOn({ kind, url })(bundle, HELLO, { stream })), requests };
}
const streaming = (events, options?) =>
  runOn((response) => sendEvents(response, events), { ...options, stream: true });
const answering = (body, options?, status?) => runOn((response) => sendJson(response, body, status), options);

const part = (index, id, name, json) => ({ index, id, function: { name, arguments: json } });
const _ = undefined;

test.for([
  ["numbered from 1", [part(1, "x", "f", ""), part(1, _, _, '{"id"'), part(1, _, _, ":7}")], 1],
  ["not numbered", [part(_, "x", "f", '{"id"'), part(_, _, _, ":7}")], 1],
  ["named in each part", [part(_, _, "f", '{"id"'), part(_, _, "f", ":7}")], 1],
  ["given its id in each part", [part(3, "x", "f", '{"id"'), part(3, "x", "f", ":7}")], 1],
  ["sent again at its end", [part(0, "x", "f", '{"id":7}'), part(0, "x", "f", '{"id":7}')], 1],
  ["named late", [part(0, "x", _, ""), part(0, _, "f", '{"id":7}')], 1],
  [
    "side by side, out of order",
    [part(2, "x", "f", '{"id"'), part(1, "y", "f", '{"id"'), part(2, _, _, ":7}"), part(1, _, _, ":7}")],
    2,
  ],
  [
    "side by side, by id alone",
    [part(_, "x", "f", '{"id"'), part(_, "y", "f", '{"id"'), part(_, "x", _, ":7}"), part(_, "y", _, ":7}")],
    2,
  ],
  ["all 0 and without ids", [part(0, "", "f", '{"id":7}'), part(0, "", "f", '{"id":7}')], 2],
])("streamed tool calls that are %s reach the caller whole, from 0", async ([, parts, count]) => {
  const { outcome, chunks } = await streaming([...parts.map((each) => delta({ tool_calls: [each] })), STOP]);
  // As clients do: by the index alone, joining every text.
  const seen = [];
  for (const { index, id, function: call } of chunks.flatMap(
    ({ choices }) => choices[0].delta.tool_calls ?? [],
  )) {
    const before = seen[index] ?? { id: "", name: "", arguments: "" };
    seen[index] = {
      id: before.id + (id ?? ""),
      name: before.name + (call.name ?? ""),
      arguments: before.arguments + call.arguments,
    };
  }
  expect(seen).toEqual(
    Array(count).fill({ id: expect.stringMatching(/./), name: "f", arguments: '{"id":7}' }),
  );
  expect(outcome.toolCalls).toEqual(seen);
});

test.for([
  ["a list of parts", delta({ content: [{ type: "thinking", thinking: [{ type: "text", text: "Hm" }] }] })],
  ["a null delta", { choices: [{ index: 0, delta: null }] }],
  ["null choices", { choices: null, usage: null }],
  ["a null choice", { choices: [null] }],
  ["null fields", delta({ content: null, refusal: null, tool_calls: null, role: null }, "")],
  ["an empty error", { choices: [], error: { message: "", code: null } }],
  ["no data", ""],
  ["a word to keep it alive", "ping"],
])("a chunk with %s does no harm", async ([, odd]) => {
  const paris = delta({ content: [{ type: "text", text: "Paris" }] });
  const { outcome, completion, chunks } = await streaming([
    odd,
    paris,
    odd,
    { choices: [{ delta: { content: " it is." } }] },
    STOP,
  ]);
  const streamed = chunks.map(({ choices }) => choices[0].delta.content ?? "").join("");
  expect([outcome.failure, completion.choices[0].message.content, streamed]).toEqual([
    undefined,
    "Paris it is.",
    "Paris it is.",
  ]);
});

test("what a stream comes to, and the cache keeps, has its reasoning and its log probabilities", async () => {
  const word = (token) => ({
    choices: [{ index: 0, delta: { reasoning: token, content: token }, logprobs: { content: [{ token }] } }],
  });
  const { completion } = await streaming([word("a"), word("b"), STOP]);
  expect(completion.choices[0]).toMatchObject({
    message: { reasoning: "ab" },
    logprobs: { content: [{ token: "a" }, { token: "b" }] },
  });
});

describe("an error inside a 200 is a failure", () => {
  const error = { message: "Upstream broke", code: 400 };
  test.for([
    ["a choice with an error", { choices: [{ message: { content: "Half" }, error }] }, {}],
    [
      "a choice that ends in one",
      { choices: [{ message: { content: "Half" }, finish_reason: "error" }] },
      {},
    ],
    ["vLLM's", { object: "error", ...error }, {}],
    [
      "Anthropic's",
      { type: "error", error: { type: "invalid_request_error" }, content: [] },
      { kind: "anthropic" },
    ],
    [
      "a failed response",
      { status: "failed", error: { code: "server_error" }, output: [] },
      { api: "responses" },
    ],
  ])("whole: %s", async ([, body, options]) => {
    expect((await answering(body, options)).outcome.failure.kind).toMatch(/^(server|rejected)$/);
  });

  test.for([
    ["after the first word", [delta({ content: "Half" }), delta({}, "error"), "[DONE]"], {}],
    ["after the last", [delta({ content: "Half" }), STOP, { error }], {}],
    [
      "of the Responses API",
      [{ type: "response.failed", response: { status: "failed", error } }],
      { api: "responses" },
    ],
  ])("streamed: %s", async ([, events, options]) => {
    expect((await streaming(events, options)).outcome.failure.kind).toMatch(/^(stream_cut|server)$/);
  });

  test("streamed: in an event's name alone", async () => {
    const { outcome } = await runOn(
      (response) => response.end('event: error\ndata: {"message":"Busy"}\n\ndata: [DONE]\n\n'),
      { stream: true },
    );
    expect(outcome.failure).toMatchObject({ kind: "server", message: expect.stringContaining("Busy") });
  });
});

describe("blame", () => {
  const tooLong = [400, { error: { code: "context_length_exceeded", message: "Too long" } }];
  const replies = { down: [503, {}], small: tooLong, fine: [200, saying("Hi")] };
  async function chain(...ids) {
    const { url } = await scripted((response, { body }) =>
      sendJson(response, replies[body.model][1], replies[body.model][0]),
    );
    const [first, ...fallbacks] = ids.map((id) => ({ ...model, id }));
    const [run, bundle] = [runnerOn({ kind: "openai", url }), published({ model: first, fallbacks })];
    return async () => (await run(bundle)).outcome;
  }

  test("a smaller fallback's 400 leads on to the next", async () => {
    expect(await (await chain("down", "small", "fine"))()).toMatchObject({ text: "Hi", fallbackUsed: true });
  });

  test("and where there is no next, the model's own failure counts, also while its breaker is open", async () => {
    const run = await chain("down", "small");
    for (let n = 0; n < 7; n++) expect((await run()).failure.kind).toBe("server");
  });

  test.for([
    "You have reached your specified API usage limits. You will regain access on 2027-01-01.",
    "Your credit balance is too low to access the Anthropic API.",
    "Operation not allowed",
    "Access to Anthropic models is not allowed from unsupported countries.",
  ])("a 400 that says '%s' is not the caller's", async (message) => {
    expect((await answering({ error: { message } }, { kind: "anthropic" }, 400)).outcome.failure.kind).toBe(
      "rejected",
    );
  });

  test("a 400 about a parameter of the bundle is the bundle's, under whichever name it was sent", async () => {
    const refusal = { error: { message: "Too small", param: "max_output_tokens" } };
    const kindWith = async (params) =>
      (await answering(refusal, { api: "responses", params }, 400)).outcome.failure.kind;
    expect([await kindWith({ max_tokens: 1 }), await kindWith({})]).toEqual(["rejected", "caller"]);
  });

  test("a spent quota is not retried, Gemini's delay is read, and OpenRouter's moderation is a refusal", async () => {
    expect(
      (await answering({ error: { code: "insufficient_quota" } }, { retries: 2 }, 429)).requests,
    ).toHaveLength(1);
    const gemini = [{ error: { details: [{ reason: "x" }, { retryDelay: "12.5s" }] } }];
    expect((await answering(gemini, {}, 429)).outcome.failure.retryAfterMs).toBe(12_500);
    const moderated = await answering({ error: { code: 403, metadata: { reasons: ["violence"] } } }, {}, 403);
    expect(moderated.outcome).toMatchObject({ failure: undefined, finishReason: "content_filter" });
  });
});

describe("cost", () => {
  const listed = async (kind, id) =>
    pricesOf(published({ model: { ...model, id } }).bundle, [{ name: "p", kind }]);

  test("counts thinking that shows only in the total", async () => {
    const usage = { prompt_tokens: 10, completion_tokens: 5, total_tokens: 1015 };
    const { outcome } = await answering(
      { ...saying("Hi"), usage },
      { price: { inputUsdPerMillion: 0, outputUsdPerMillion: 1e6 } },
    );
    expect([outcome.usage.outputTokens, outcome.costUsd]).toEqual([1005, 1005]);
  });

  // The list's prices of gpt-5.4 are $2.50 and $15, and $5 and $22.50 above 272,000 tokens. Flex is half.
  test.for([
    [100_000, "default", 0.25 + 0.015],
    [300_000, "default", 1.5 + 0.0225],
    [100_000, "flex", 0.125 + 0.0075],
    [100_000, "constructor", 0.25 + 0.015],
  ])("of %i tokens at the tier %s follows the list", async ([prompt_tokens, service_tier, usd]) => {
    const totals = { usage: { prompt_tokens, completion_tokens: 1000 }, service_tier };
    const options = { id: "gpt-5.4", prices: await listed("openai", "gpt-5.4") };
    expect((await answering({ ...saying("Hi"), ...totals }, options)).outcome.costUsd).toBeCloseTo(usd, 9);
    expect((await streaming([{ ...STOP, ...totals }], options)).outcome.costUsd).toBeCloseTo(usd, 9);
  });

  test("prices reads of a prompt cache, and writes for five minutes and for an hour", async () => {
    const usage = {
      input_tokens: 1000,
      output_tokens: 0,
      cache_read_input_tokens: 10_000,
      cache_creation_input_tokens: 3000,
      cache_creation: { ephemeral_1h_input_tokens: 2000 },
    };
    const options = {
      kind: "anthropic",
      id: "claude-sonnet-4-5",
      prices: await listed("anthropic", "claude-sonnet-4-5"),
    };
    const { outcome } = await answering({ content: [], usage }, options);
    expect(outcome.costUsd).toBeCloseTo((1000 * 3 + 10_000 * 0.3 + 1000 * 3.75 + 2000 * 6) / 1e6, 9);
  });
});
