// Frameworks, called as their quick-starts do: nothing is set but the base URL and the key.
import { createAnthropic } from "@ai-sdk/anthropic";
import { createOpenAI } from "@ai-sdk/openai";
import Anthropic from "@anthropic-ai/sdk";
import { betaZodTool } from "@anthropic-ai/sdk/helpers/beta/zod";
import { zodOutputFormat } from "@anthropic-ai/sdk/helpers/zod";
import { tool as langChainTool } from "@langchain/core/tools";
import { ChatOpenAI } from "@langchain/openai";
import { generateText, Output, stepCountIs, streamText, tool } from "ai";
import OpenAI from "openai";
import { zodResponseFormat, zodTextFormat } from "openai/helpers/zod";
import { describe, expect, test, vi } from "vitest";
import * as z from "zod";
import { mockVendor, RESULT } from "../../support/mock-vendors.ts";
import { CITY } from "./callers.ts";
import { newWorld } from "./harness.ts";

vi.stubEnv("LANGSMITH_TRACING", "false");
vi.stubEnv("LANGCHAIN_TRACING_V2", "false");

const model = "gpt-4.1-mini";
const CLAUDE = "claude-sonnet-4-6";
const apiKey = "app";
const prompt = "Is it raining?";
const messages = [{ role: "user", content: prompt }];
const city = z.object({ city: z.string() });

async function joined(stream, textOf) {
  let text = "";
  for await (const part of await stream) text += textOf(part) ?? "";
  return text;
}

function langChain(url, options) {
  const chat = new ChatOpenAI({ model, apiKey, configuration: { baseURL: `${url}/v1` }, ...options });
  const weather = langChainTool(() => "rain", { name: "weather", description: "The weather", schema: city });
  return {
    plain: async () => (await chat.invoke(prompt)).text,
    streamed: () => joined(chat.stream(prompt), ({ text }) => text),
    async tools() {
      const bound = chat.bindTools([weather]);
      let first: unknown;
      for await (const chunk of await bound.stream(messages)) first = first?.concat(chunk) ?? chunk;
      return (await bound.invoke([...messages, first, await weather.invoke(first.tool_calls[0])])).text;
    },
    structured: () => chat.withStructuredOutput(city).invoke(prompt),
  };
}

function aiSdk(url, generate, create = createOpenAI) {
  const ask = {
    model: create({ baseURL: `${url}/v1`, apiKey })(create === createOpenAI ? model : CLAUDE),
    prompt,
  };
  const weather = tool({ inputSchema: city, execute: () => "rain" });
  return {
    plain: async () => (await generateText(ask)).text,
    streamed: () => joined(streamText(ask).textStream, (text) => text),
    tools: async () => (await generate({ ...ask, tools: { weather }, stopWhen: stepCountIs(2) })).text,
    structured: async () => (await generate({ ...ask, output: Output.object({ schema: city }) })).output,
  };
}

const CLIENTS = {
  "openai, responses"(url) {
    const { responses } = new OpenAI({ baseURL: `${url}/v1`, apiKey });
    return {
      plain: async () => (await responses.create({ model, input: prompt })).output_text,
      streamed: () => joined(responses.create({ model, input: prompt, stream: true }), ({ delta }) => delta),
      async tools() {
        const tools = [{ type: "function", name: "weather", parameters: CITY }];
        const { output } = await responses.create({ model, input: messages, tools });
        const result = { type: "function_call_output", call_id: output.at(-1).call_id, output: "rain" };
        return (await responses.create({ model, input: [...messages, ...output, result], tools }))
          .output_text;
      },
      structured: async () =>
        (await responses.parse({ model, input: prompt, text: { format: zodTextFormat(city, "city") } }))
          .output_parsed,
    };
  },
  "openai, chat"(url) {
    const { completions } = new OpenAI({ baseURL: `${url}/v1`, apiKey }).chat;
    const weather = { name: "weather", parameters: CITY, function: () => "rain" };
    return {
      plain: async () => (await completions.create({ model, messages })).choices[0].message.content,
      streamed: () =>
        joined(
          completions.create({ model, messages, stream: true }),
          ({ choices }) => choices[0].delta.content,
        ),
      tools: () =>
        completions
          .runTools({ model, messages, tools: [{ type: "function", function: weather }] })
          .finalContent(),
      structured: async () =>
        (await completions.parse({ model, messages, response_format: zodResponseFormat(city, "city") }))
          .choices[0].message.parsed,
    };
  },
  "@ai-sdk/openai, generateText": (url) => aiSdk(url, generateText),
  "@ai-sdk/openai, streamText": (url) => aiSdk(url, streamText),
  "@ai-sdk/anthropic": (url) => aiSdk(url, generateText, createAnthropic),
  "@langchain/openai": (url) => langChain(url, {}),
  "@langchain/openai, with reasoning": (url) =>
    langChain(url, { model: "gpt-5-mini", reasoning: { effort: "low", summary: "auto" } }),
  "@anthropic-ai/sdk"(url) {
    const client = new Anthropic({ baseURL: url, apiKey });
    const ask = { model, max_tokens: 1024, messages };
    const weather = betaZodTool({
      name: "weather",
      description: "The weather",
      inputSchema: city,
      run: () => "rain",
    });
    return {
      plain: async () => (await client.messages.create(ask)).content[0].text,
      streamed: () => client.messages.stream(ask).finalText(),
      tools: async () =>
        (await client.beta.messages.toolRunner({ ...ask, tools: [weather] })).content[0].text,
      structured: async () =>
        (await client.messages.parse({ ...ask, output_config: { format: zodOutputFormat(city) } }))
          .parsed_output,
    };
  },
};

async function gatewayOn(name) {
  const vendor = await mockVendor(name);
  const world = newWorld({ providers: [vendor.provider] }).goLive("1.0.0", { model: vendor.model });
  world.aliases = { [model]: ["chat"], "gpt-5-mini": ["chat"], [CLAUDE]: ["chat"] };
  return { vendor, url: await world.listen() };
}

describe.for(Object.keys(CLIENTS))("%s", (client) => {
  test.for(["gemini", "responses", "anthropic"])(
    "makes plain, streamed, tool and structured calls, with %s behind",
    async (name) => {
      const { vendor, url } = await gatewayOn(name);
      const { plain, streamed, tools, structured } = CLIENTS[client](url);
      expect([await plain(), await streamed(), await tools()]).toEqual([RESULT, RESULT, RESULT]);
      expect(JSON.stringify(vendor.requests.at(-1).body)).toContain("Let me look.");
      expect(await structured()).toEqual({ city: expect.any(String) });
      expect(vendor.refusals).toBe(0);
    },
  );
});

test("the AI SDK is told its own switch when it refers to an earlier answer, and the switch works", async () => {
  const ask = { model: createOpenAI({ baseURL: `${(await gatewayOn("gemini")).url}/v1`, apiKey })(model) };
  const { response } = await generateText({ ...ask, prompt });
  const next = { ...ask, messages: [...messages, ...response.messages, ...messages] };
  await expect(generateText(next)).rejects.toThrow("providerOptions: { openai: { store: false } }");
  expect((await generateText({ ...next, providerOptions: { openai: { store: false } } })).text).toBe(RESULT);
});
