// One conversation in each protocol, through its vendor's own SDK.
import Anthropic from "@anthropic-ai/sdk";
import OpenAI from "openai";

export const CITY = {
  type: "object",
  properties: { city: { type: "string" } },
  required: ["city"],
  additionalProperties: false,
};

const QUESTION = { role: "user", content: "Is it raining?" };

/** The SDKs, calling the gateway in this process with no socket between. */
export function sdksOf(world, apiKey = "app") {
  const options = { apiKey, maxRetries: 0, fetch: async (url, init) => world.app.request(url, init) };
  return {
    openai: new OpenAI({ ...options, baseURL: "http://127.0.0.1/v1" }),
    anthropic: new Anthropic({ ...options, baseURL: "http://127.0.0.1" }),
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
};
