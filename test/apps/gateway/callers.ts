// One conversation in each protocol, through its vendor's own SDK.

import { Readable } from "node:stream";
import Anthropic from "@anthropic-ai/sdk";
import {
  BedrockRuntimeClient,
  ConverseCommand,
  ConverseStreamCommand,
} from "@aws-sdk/client-bedrock-runtime";
import OpenAI from "openai";

export const CITY = {
  type: "object",
  properties: { city: { type: "string" } },
  required: ["city"],
  additionalProperties: false,
};

const QUESTION = { role: "user", content: "Is it raining?" };

export function bedrockAt(endpoint, token, requestHandler?) {
  const options = { region: "us-east-1", maxAttempts: 1, authSchemePreference: ["httpBearerAuth"] };
  return new BedrockRuntimeClient({ ...options, endpoint, token: { token }, requestHandler });
}

/** The answer that a stream of Converse spells. */
async function gathered({ stream }) {
  const blocks = [];
  const rest = {};
  for await (const { contentBlockStart: start, contentBlockDelta: part, metadata } of stream) {
    Object.assign(rest, metadata);
    if (start) blocks[start.contentBlockIndex] = { toolUse: { ...start.start.toolUse, input: "" } };
    if (part?.delta.toolUse) blocks[part.contentBlockIndex].toolUse.input += part.delta.toolUse.input;
    if (part?.delta.text)
      blocks[part.contentBlockIndex] = {
        text: (blocks[part.contentBlockIndex]?.text ?? "") + part.delta.text,
      };
  }
  for (const { toolUse } of blocks.filter((block) => block.toolUse))
    toolUse.input = JSON.parse(toolUse.input);
  return { ...rest, output: { message: { content: blocks.filter(Boolean) } } };
}

/** The SDKs, calling the gateway in this process with no socket between. */
export function sdksOf(world, apiKey = "app") {
  const options = { apiKey, maxRetries: 0, fetch: async (url, init) => world.app.request(url, init) };
  return {
    openai: new OpenAI({ ...options, baseURL: "http://127.0.0.1/v1" }),
    anthropic: new Anthropic({ ...options, baseURL: "http://127.0.0.1" }),
    bedrock: bedrockAt("http://127.0.0.1", apiKey, {
      async handle({ path, method, headers, body }) {
        const response = await world.app.request(path, { method, headers, body });
        const { status: statusCode, body: stream } = response;
        return {
          response: {
            statusCode,
            headers: Object.fromEntries(response.headers),
            body: Readable.fromWeb(stream),
          },
        };
      },
    }),
  };
}

/**
 * Each gives a function that takes one turn. It answers the tool calls of the turn before and, as most frameworks do,
 * hands back nothing of them but their ids, names and arguments.
 */
export const CALLERS = {
  chat({ openai }, { stream, tools, schema, onIds, ...more } = {}) {
    const messages = [QUESTION];
    const request = {
      model: "chat",
      messages,
      ...(tools && { tools: [{ type: "function", function: { name: "weather", parameters: CITY } }] }),
      ...(schema && { response_format: { type: "json_schema", json_schema: { name: "s", schema } } }),
      ...more,
    };
    return async (said?) => {
      if (said) messages.push({ role: "user", content: said });
      const { completions } = openai.chat;
      const { choices, model, usage } = await (stream
        ? completions.stream(request).finalChatCompletion()
        : completions.create(request));
      const { content, tool_calls = [] } = choices[0].message;
      const calls = tool_calls.map(({ id, type, function: call }) => ({
        id,
        type,
        function: { name: call.name, arguments: call.arguments },
      }));
      onIds?.(calls.map(({ id }) => id));
      messages.push({ role: "assistant", content, ...(calls.length > 0 && { tool_calls: calls }) });
      messages.push(...calls.map(({ id }) => ({ role: "tool", tool_call_id: id, content: "rain" })));
      return {
        model,
        text: content ?? "",
        calls: calls.map(({ function: call }) => [call.name, JSON.parse(call.arguments)]),
        tokens: [usage.prompt_tokens, usage.completion_tokens],
      };
    };
  },

  responses({ openai }, { stream, tools, schema, onIds, ...more } = {}) {
    const input = [QUESTION];
    const request = {
      model: "chat",
      input,
      ...(tools && { tools: [{ type: "function", name: "weather", parameters: CITY }] }),
      ...(schema && { text: { format: { type: "json_schema", name: "s", schema } } }),
      ...more,
    };
    return async (said?) => {
      if (said) input.push({ role: "user", content: said });
      const { responses } = openai;
      const { output, model, usage } = await (stream
        ? responses.stream(request).finalResponse()
        : responses.create(request));
      const text = output
        .flatMap(({ type, content }) => (type === "message" ? content[0].text : []))
        .join("");
      const calls = output.filter(({ type }) => type === "function_call");
      onIds?.(calls.map(({ call_id }) => call_id));
      if (text) input.push({ role: "assistant", content: text });
      input.push(
        ...calls.map(({ type, call_id, name, arguments: json }) => ({
          type,
          call_id,
          name,
          arguments: json,
        })),
      );
      input.push(...calls.map(({ call_id }) => ({ type: "function_call_output", call_id, output: "rain" })));
      return {
        model,
        text,
        calls: calls.map((call) => [call.name, JSON.parse(call.arguments)]),
        tokens: [usage.input_tokens, usage.output_tokens],
      };
    };
  },

  messages({ anthropic }, { stream, tools, schema, onIds, ...more } = {}) {
    const messages = [QUESTION];
    const request = {
      model: "chat",
      max_tokens: 100,
      messages,
      ...(tools && { tools: [{ name: "weather", input_schema: CITY }] }),
      ...(schema && { output_config: { format: { type: "json_schema", schema } } }),
      ...more,
    };
    return async (said?) => {
      if (said) messages.push({ role: "user", content: said });
      const { content, model, usage } = await (stream
        ? anthropic.messages.stream(request).finalMessage()
        : anthropic.messages.create(request));
      const calls = content.filter(({ type }) => type === "tool_use");
      onIds?.(calls.map(({ id }) => id));
      messages.push({ role: "assistant", content: content.filter(({ type }) => type !== "thinking") });
      if (calls.length > 0)
        messages.push({
          role: "user",
          content: calls.map(({ id }) => ({ type: "tool_result", tool_use_id: id, content: "rain" })),
        });
      return {
        model,
        text: content.map(({ text = "" }) => text).join(""),
        calls: calls.map(({ name, input }) => [name, input]),
        tokens: [usage.input_tokens, usage.output_tokens],
      };
    };
  },

  converse({ bedrock }, { stream, tools, schema, onIds, model = "chat" } = {}) {
    const messages = [{ role: "user", content: [{ text: QUESTION.content }] }];
    const structure = { jsonSchema: { name: "s", schema: JSON.stringify(schema) } };
    const request = {
      modelId: model,
      messages,
      ...(tools && {
        toolConfig: { tools: [{ toolSpec: { name: "weather", inputSchema: { json: CITY } } }] },
      }),
      ...(schema && { outputConfig: { textFormat: { type: "json_schema", structure } } }),
    };
    return async (said?) => {
      if (said) messages.push({ role: "user", content: [{ text: said }] });
      const command = stream ? new ConverseStreamCommand(request) : new ConverseCommand(request);
      let version = "";
      command.middlewareStack.add(
        (next) => async (args) => {
          const result = await next(args);
          version = result.response.headers["haldane-version"];
          return result;
        },
        { step: "deserialize" },
      );
      const reply = await bedrock.send(command);
      const { output, usage } = stream ? await gathered(reply) : reply;
      const content = output.message.content.filter((block) => !block.reasoningContent);
      const calls = content.flatMap(({ toolUse }) => toolUse ?? []);
      onIds?.(calls.map(({ toolUseId }) => toolUseId));
      messages.push({ role: "assistant", content });
      const results = calls.map(({ toolUseId }) => ({
        toolResult: { toolUseId, content: [{ text: "rain" }] },
      }));
      if (results.length > 0) messages.push({ role: "user", content: results });
      return {
        model: `${model}@${version}`,
        text: content.map(({ text = "" }) => text).join(""),
        calls: calls.map(({ name, input }) => [name, input]),
        tokens: [usage.inputTokens, usage.outputTokens],
      };
    };
  },
};
