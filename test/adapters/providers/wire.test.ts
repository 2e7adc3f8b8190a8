// Responses recorded from OpenAI, Anthropic and Bedrock. The expected values were read off the files by a separate script.
import { readFileSync } from "node:fs";
import { setImmediate as tick } from "node:timers/promises";
import fc from "fast-check";
import { beforeEach, expect, test, vi } from "vitest";
import { Assembly } from "../../../lib/core/protocol/assembly.ts";
import { needPublicData, publicData } from "../../support/public-data.ts";
import { DUMMY_AWS, HELLO, published, runnerOn, scripted } from "../../support/scripted-provider.ts";

const weatherIn = (...places) => places.map((location) => ["get_current_weather", { location }]);
const people = ["Alice", "Bob", "Charlie", "Daisy"].map((name) => ["retrieve_entity_info", { name }]);

/** `text` is its length and how it starts; `tokens` are those in and out. */
// biome-ignore format: a table
const EXPECTED = {
  "openai/text.json": { text: [15, "This is"], tokens: [12, 5] },
  "openai/tool_calls.json": { tools: weatherIn("Seattle, WA", "San Francisco, CA"), tokens: [75, 51] },
  "openai/structured_output.json": { text: [41, '{"city"'], tokens: [92, 15] },
  "openai/reasoning_usage.json": { text: [38, "Hello there"], tokens: [7, 87] },
  "openai/refusal.json": { refusal: "I'm very sorry", tokens: [79, 12] },
  "openai/stream_text_usage.sse": { text: [17, '"This is'], tokens: [12, 5] },
  "openai/stream_parallel_tools.sse": { tools: weatherIn("Seattle, WA", "San Francisco, CA"), tokens: [75, 51] },
  "openai/stream_tool_call.sse": { tools: [["get_weather", { city: "New York City" }]], tokens: [44, 16] },
  "openai/stream_refusal.sse": { refusal: "I'm sorry, I can't", tokens: [79, 11] },
  "openai/stream_length.sse": { text: [2, '{"'], stop: "length", tokens: [79, 1] },
  "openai/stream_n3.sse": { text: [53, '{"city":"San Francisco"'], choices: 3, tokens: [79, 42] },
  "openai/error_400.json": { failure: "rejected" },
  "openai/error_401.json": { failure: "auth" },
  "openai/error_404_model.json": { failure: "rejected" },
  "openai/error_429_azure_hosted.json": { failure: "rate_limit" },
  "anthropic/text.json": { text: [31, "The capital"], tokens: [20, 10] },
  "anthropic/parallel_tool_use.json": { text: [156, "I'll help"], tools: people, tokens: [423, 202] },
  "anthropic/cache_usage.json": { text: [164, "Python is"], tokens: [3 + 418 + 1111, 33], cached: 1111 },
  "anthropic/stream_text.sse": { text: [1, "2"], tokens: [20, 5] },
  "anthropic/stream_thinking.sse": { text: [1021, "Here are"], tokens: [43, 282] },
  "anthropic/stream_tool_use.sse": { tools: [["get_weather", { location: "San Francisco, CA", units: "f" }]], tokens: [656, 74] },
  "anthropic/stream_tool_use_truncated.sse": { text: [135, "I'll create"], tools: [["make_file", "not JSON"]], stop: "length", tokens: [450, 124] },
  "anthropic/stream_refusal_HANDWRITTEN.sse": { refusal: "This request was refused", stop: "content_filter", tokens: [20, 0] },
  "anthropic/error_400.json": { failure: "rejected" },
  "anthropic/error_401.json": { failure: "auth" },
  "anthropic/error_404_count_tokens.json": { failure: "rejected" },
  "anthropic/error_context_length.json": { failure: "caller" },
  "bedrock/text.json": { text: [120, "Hello!"], tokens: [7, 30] },
  "bedrock/text_max_tokens.json": { text: [22, "Hi, how"], stop: "length", tokens: [8, 10] },
  "bedrock/tool_use.json": { text: [213, "<thinking>"], tools: weatherIn("Seattle", "San Francisco"), tokens: [415, 190] },
  "bedrock/guardrail.json": { text: [82, "\nThe capital"], refusal: "", stop: "content_filter", tokens: [17, 17] },
  "bedrock/stream_text.eventstream.bin": { text: [29, "I am here"], stop: "length", tokens: [8, 10] },
  "bedrock/stream_tool_use.eventstream.bin": { text: [254, "<thinking>"], tools: weatherIn("Seattle", "San Francisco"), tokens: [415, 202] },
  "bedrock/stream_reasoning.eventstream.bin": { text: [32, "Hello!"], tokens: [70, 43] },
  "bedrock/stream_guardrail.eventstream.bin": { text: [78, "\nThe capital"], refusal: "", stop: "content_filter", tokens: [17, 16] },
  "bedrock/error_invalid_model.json": { failure: "rejected" },
  "bedrock/error_403.json": { failure: "auth" },
};

const manifest = () => JSON.parse(readFileSync(publicData("wire/manifest.json"), "utf8"));
const bundle = published({ model: { provider: "p", id: "m", retries: 0 } });

beforeEach(() => {
  for (const [name, value] of Object.entries(DUMMY_AWS)) vi.stubEnv(name, value);
});

/** Gives a function that runs a request against the file, sent in pieces that end at the given offsets. */
async function replay(file) {
  const { status, content_type } = manifest().find((entry) => entry.file === file);
  const bytes = readFileSync(publicData("wire", file));
  let ends = [];
  const { url } = await scripted(async (response) => {
    response.writeHead(status, { "content-type": content_type });
    for (const [index, end] of ends.entries()) {
      await new Promise((sent) => response.write(bytes.subarray(ends[index - 1] ?? 0, end), sent));
      await tick();
    }
    response.end(bytes.subarray(ends.at(-1) ?? 0));
  });
  const run = runnerOn({ kind: file.split("/")[0], url });
  return (cuts = [], stream = file.includes("/stream_")) => {
    ends = [...new Set(cuts.map((cut) => 1 + (cut % (bytes.length - 1))))].sort((a, b) => a - b);
    return run(bundle, HELLO, { stream });
  };
}

function parsed(json) {
  try {
    return JSON.parse(json);
  } catch {
    return "not JSON";
  }
}

function check({ outcome, completion }, expected) {
  expect(outcome.failure?.kind).toBe(expected.failure);
  if (expected.failure) return;
  const { text: [length, start] = [0, ""], tools = [], refusal, tokens, choices = 1 } = expected;
  expect([outcome.text.length, outcome.text.slice(0, start.length)]).toEqual([length, start]);
  expect(outcome.toolCalls.map((call) => [call.name, parsed(call.arguments)])).toEqual(tools);
  expect(new Set(outcome.toolCalls.flatMap(({ id }) => id ?? [])).size).toBe(tools.length);
  expect(outcome.refusal?.slice(0, refusal?.length)).toBe(refusal);
  expect(outcome.finishReason).toBe(expected.stop ?? (tools.length > 0 ? "tool_calls" : "stop"));
  expect([outcome.usage.inputTokens, outcome.usage.outputTokens]).toEqual(tokens);
  expect(outcome.usage.cachedInputTokens ?? 0).toBe(expected.cached ?? 0);
  expect(completion.choices).toHaveLength(choices);
}

test("every recorded response has an expectation", (context) => {
  needPublicData(context);
  expect(Object.keys(EXPECTED).sort()).toEqual(
    manifest()
      .map(({ file }) => file)
      .sort(),
  );
});

test.for(Object.keys(EXPECTED))("%s is read right, wherever its bytes are split", async (file, context) => {
  needPublicData(context);
  const run = await replay(file);
  const cuts = fc.sample(fc.array(fc.nat(100_000), { minLength: 1, maxLength: 80, size: "max" }), {
    seed: 7,
    numRuns: 6,
  });
  for (const each of [[], ...cuts]) {
    const result = await run(each);
    check(result, EXPECTED[file]);
    if (result.chunks.length === 0) continue;
    const seenByCaller = new Assembly();
    for (const chunk of result.chunks) seenByCaller.add(chunk);
    expect(seenByCaller.completion.choices).toEqual(result.completion.choices);
  }
});

test.for(Object.keys(EXPECTED).filter((file) => file.includes("error")))(
  "%s is the same failure when a stream was asked for",
  async (file, context) => {
    needPublicData(context);
    check(await (await replay(file))([], true), EXPECTED[file]);
  },
);

test("a refused key is not repeated in the failure's message", async (context) => {
  needPublicData(context);
  const { outcome } = await (await replay("openai/error_401.json"))();
  expect(outcome.failure.message).toBe("The provider answered 401.");
});
