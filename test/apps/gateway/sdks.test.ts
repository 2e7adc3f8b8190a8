import { createOpenAICompatible } from "@ai-sdk/openai-compatible";
import { generateText, stepCountIs, streamText, tool } from "ai";
import OpenAI from "openai";
import { describe, expect, test } from "vitest";
import * as z from "zod";
import { iso } from "../../../lib/core/util/time.ts";
import { HELLO, scripted, sendEvents } from "../../support/scripted-provider.ts";
import { newWorld, START_MS } from "./harness.ts";

const parameters = { type: "object", properties: { city: { type: "string" } }, required: ["city"] };

describe("the openai package", () => {
  const clientOf = async (world) =>
    new OpenAI({ baseURL: `${await world.listen()}/v1`, apiKey: "app", maxRetries: 0 });
  const ask = { model: "chat", ...HELLO };

  test("gets answers, headers, structured output and the list of models", async () => {
    const openai = await clientOf(newWorld().goLive("1.0.0", { output: { schema: parameters } }));
    const { data, response } = await openai.chat.completions.create(ask).withResponse();
    expect(JSON.parse(data.choices[0].message.content)).toHaveProperty("city");
    expect(response.headers.get("haldane-version")).toBe("1.0.0");
    expect((await openai.models.list()).data.map(({ id }) => id)).toEqual(["chat"]);
  });

  test("runs a streamed conversation with tools", async () => {
    const openai = await clientOf(newWorld().goLive("1.0.0", { model: "simulated:say=Rain+today" }));
    const asked = [];
    const weather = { name: "weather", parameters, parse: JSON.parse, function: (args) => asked.push(args) };
    const runner = openai.chat.completions.runTools({
      ...ask,
      stream: true,
      tools: [{ type: "function", function: weather }],
    });
    expect(await runner.finalContent()).toBe("Rain today");
    expect(asked).toEqual([{ city: expect.any(String) }]);
  });

  test("reads another vendor's stream as OpenAI's", async () => {
    const events = [
      { type: "message_start", message: { usage: { input_tokens: 3 } } },
      { type: "content_block_start", index: 1, content_block: { type: "tool_use", id: "t", name: "now" } },
      { type: "content_block_stop", index: 1 },
      { type: "message_delta", delta: { stop_reason: "tool_use" }, usage: { output_tokens: 2 } },
    ];
    const { url } = await scripted((response) => sendEvents(response, events));
    const world = newWorld({ providers: [{ name: "a", kind: "anthropic", url }] });
    const openai = await clientOf(world.goLive("1.0.0", { model: { provider: "a", id: "m" } }));
    const stream = openai.chat.completions.stream({ ...ask, stream_options: { include_usage: true } });
    expect(await stream.finalChatCompletion()).toMatchObject({
      choices: [
        {
          finish_reason: "tool_calls",
          message: { tool_calls: [{ function: { name: "now", arguments: "{}" } }] },
        },
      ],
      usage: { total_tokens: 5 },
    });
  });

  test("raises on a cut stream and on a version that is gone", async () => {
    const world = newWorld().goLive("1.0.0").goLive("2.0.0", { model: "simulated:cuts=1,chunkMs=1" });
    const openai = await clientOf(world.deprecate("1", { sunsetAt: iso(START_MS), successor: "2" }));
    await expect(openai.chat.completions.stream(ask).done()).rejects.toThrow("stream broke off");
    await expect(openai.chat.completions.create({ ...ask, model: "chat@1" })).rejects.toMatchObject({
      status: 410,
      code: "version_gone",
      message: expect.stringContaining("Use chat@2."),
    });
  });
});

describe("the Vercel AI SDK", () => {
  async function optionsFor(bundle) {
    const baseURL = `${await newWorld().goLive("1.0.0", bundle).listen()}/v1`;
    const haldane = createOpenAICompatible({ name: "haldane", baseURL, apiKey: "app", includeUsage: true });
    return { model: haldane("chat"), prompt: "Hello", maxRetries: 0 };
  }
  const weather = tool({ inputSchema: z.object({ city: z.string() }), execute: () => "rain" });

  test.for([
    ["generateText", generateText],
    ["streamText", streamText],
  ])("%s runs a conversation with tools", async ([, generate]) => {
    const options = await optionsFor({ model: "simulated:say=Rain+today" });
    const result = await generate({ ...options, tools: { weather }, stopWhen: stepCountIs(2) });
    expect(await result.text).toBe("Rain today");
    expect((await result.steps)[0].toolResults).toMatchObject([{ toolName: "weather", output: "rain" }]);
    expect((await result.usage).outputTokens).toBe(3);
  });

  test("passes variables as provider options", async () => {
    const options = await optionsFor({
      model: "simulated:echo",
      prompt: { system: "Write for {{audience}}." },
    });
    const providerOptions = { haldane: { variables: { audience: "children" }, user: "ada" } };
    expect((await generateText({ ...options, providerOptions })).text).toContain("Write for children.");
  });
});
