// Stand-ins for the vendors, on loopback. Each signs its tool calls in its vendor's way, and answers 400 to a history
// with a call that it did not sign or an id that it did not give. They share no code with the adapters.
import { createHmac, randomBytes } from "node:crypto";
import { setImmediate as tick } from "node:timers/promises";
import { crc32 } from "node:zlib";
import { vi } from "vitest";
import { sampleOf } from "../../lib/tools/simulator/sample.ts";
import { DUMMY_AWS, scripted, sendJson } from "./scripted-provider.ts";

export const RESULT = "Rain today";
const USAGE = { input: 11, output: 7 };

const sse = (data, name?) => `${name ? `event: ${name}\n` : ""}data: ${JSON.stringify(data)}\n\n`;
const listOf = (value) => (Array.isArray(value) ? value : []);
const named = (events) => events.map((event) => sse(event, event.type));

/** `sign(id)` is the vendor's signature of a call. `signed` lists each earlier call as [id, what came with it]. */
function chatVendor({ signatureOn, messageFields = () => ({}), callFields = () => ({}) }) {
  const callOf = ({ id, name, json }, sign) => ({
    id,
    type: "function",
    function: { name, arguments: json },
    ...callFields(sign(id)),
  });
  const usage = {
    prompt_tokens: USAGE.input,
    completion_tokens: USAGE.output,
    total_tokens: USAGE.input + USAGE.output,
  };
  const reasonOf = ({ calls }) => (calls.length > 0 ? "tool_calls" : "stop");
  return {
    provider: { kind: "openai" },
    read: ({ messages, tools, response_format }) => ({
      tool: tools && [tools[0].function.name, tools[0].function.parameters],
      schema: response_format?.json_schema?.schema,
      signed: messages.flatMap((message) =>
        (message.tool_calls ?? []).slice(0, 1).map((call) => [call.id, signatureOn(message, call)]),
      ),
      results: messages.flatMap(({ tool_call_id }) => tool_call_id ?? []),
    }),
    whole(answer, sign) {
      const { text, calls } = answer;
      const more = calls.length > 0 && {
        tool_calls: calls.map((call) => callOf(call, sign)),
        ...messageFields(sign(calls[0].id)),
      };
      const message = { role: "assistant", content: text || null, ...more };
      return { choices: [{ index: 0, message, finish_reason: reasonOf(answer) }], usage };
    },
    stream(answer, sign, split) {
      const { text, calls } = answer;
      const deltas = [
        { role: "assistant", ...(calls.length > 0 && messageFields(sign(calls[0].id))) },
        ...split(text).map((content) => ({ content })),
        ...calls.map((call, index) => ({
          tool_calls: [{ index: index + 1, ...callOf({ ...call, json: "" }, sign) }],
        })),
        // Side by side, and numbered from 1.
        ...calls
          .flatMap(({ json }, index) =>
            split(json).map((part, turn) => ({ turn, index: index + 1, function: { arguments: part } })),
          )
          .sort((a, b) => a.turn - b.turn)
          .map(({ turn, ...part }) => ({ tool_calls: [part] })),
      ];
      const chunks = deltas.map((delta) => ({ choices: [{ index: 0, delta }] }));
      const end = { choices: [{ index: 0, delta: {}, finish_reason: reasonOf(answer) }] };
      return [...[...chunks, end, { choices: [], usage }].map((chunk) => sse(chunk)), "data: [DONE]\n\n"];
    },
  };
}

const responses = {
  provider: { kind: "openai", api: "responses" },
  read: ({ input: given, tools, text }, input = listOf(given)) => ({
    tool: tools?.[0] && [tools[0].name, tools[0].parameters],
    schema: text?.format?.schema,
    signed: input.flatMap((item, at) => {
      if (item.type !== "function_call" || input[at - 1].type === "function_call") return [];
      return [
        [item.call_id, input.slice(0, at).findLast(({ type }) => type === "reasoning")?.encrypted_content],
      ];
    }),
    results: input.flatMap(({ type, call_id }) => (type === "function_call_output" ? call_id : [])),
  }),
  whole: ({ text, calls }, sign) => ({
    id: "resp_1",
    status: "completed",
    output: [
      ...calls.slice(0, 1).map(({ id }) => ({
        type: "reasoning",
        id: "rs_1",
        summary: [{ type: "summary_text", text: "Hm." }],
        encrypted_content: sign(id),
      })),
      ...(text
        ? [{ type: "message", id: "msg_1", role: "assistant", content: [{ type: "output_text", text }] }]
        : []),
      ...calls.map(({ id, name, json }) => ({
        type: "function_call",
        id: `fc_${id}`,
        call_id: id,
        name,
        arguments: json,
      })),
    ],
    usage: {
      input_tokens: USAGE.input,
      output_tokens: USAGE.output,
      total_tokens: USAGE.input + USAGE.output,
    },
  }),
  stream(answer, sign, split) {
    const response = this.whole(answer, sign);
    const events = response.output.flatMap((item, output_index) => {
      const [kind, text] = {
        reasoning: ["reasoning_summary_text", "Hm."],
        message: ["output_text", answer.text],
        function_call: ["function_call_arguments", item.arguments],
      }[item.type];
      return [
        { type: "response.output_item.added", output_index, item: { ...item, content: [], arguments: "" } },
        ...split(text).map((delta) => ({ type: `response.${kind}.delta`, output_index, delta })),
        { type: "response.output_item.done", output_index, item },
      ];
    });
    return named([
      { type: "response.created", response: { id: response.id } },
      ...events,
      { type: "response.completed", response },
    ]);
  },
};

const anthropic = {
  provider: { kind: "anthropic" },
  read: (
    { messages: given, tools, output_config },
    messages = given.map(({ content }) => ({ content: listOf(content) })),
  ) => ({
    tool: tools?.[0] && [tools[0].name, tools[0].input_schema],
    schema: output_config?.format?.schema,
    signed: messages.flatMap(({ content }) =>
      content
        .filter(({ type }) => type === "tool_use")
        .slice(0, 1)
        .map(({ id }) => [id, content[0].thinking === "Hm." && content[0].signature]),
    ),
    results: messages.flatMap(({ content }) => content.flatMap(({ tool_use_id }) => tool_use_id ?? [])),
  }),
  whole: ({ text, calls }, sign) => ({
    content: [
      ...calls.slice(0, 1).map(({ id }) => ({ type: "thinking", thinking: "Hm.", signature: sign(id) })),
      ...(text ? [{ type: "text", text }] : []),
      ...calls.map(({ id, name, json }) => ({ type: "tool_use", id, name, input: JSON.parse(json) })),
    ],
    stop_reason: calls.length > 0 ? "tool_use" : "end_turn",
    usage: { input_tokens: USAGE.input, output_tokens: USAGE.output },
  }),
  stream(answer, sign, split) {
    const { content, stop_reason } = this.whole(answer, sign);
    const events = content.flatMap(({ thinking, signature, text, input, ...block }, index) => [
      {
        type: "content_block_start",
        index,
        content_block: { ...block, ...(thinking && { thinking: "", signature: "" }) },
      },
      ...[
        ...split(thinking).map((part) => ({ type: "thinking_delta", thinking: part })),
        ...(signature ? [{ type: "signature_delta", signature }] : []),
        ...split(text).map((part) => ({ type: "text_delta", text: part })),
        ...split(JSON.stringify(input)).map((part) => ({ type: "input_json_delta", partial_json: part })),
      ].map((delta) => ({ type: "content_block_delta", index, delta })),
      { type: "content_block_stop", index },
    ]);
    return named([
      { type: "message_start", message: { usage: { input_tokens: USAGE.input, output_tokens: 1 } } },
      ...events,
      { type: "message_delta", delta: { stop_reason }, usage: { output_tokens: USAGE.output } },
      { type: "message_stop" },
    ]);
  },
};

/** One message of AWS's binary event stream. */
function frameOf(event) {
  const [[name, payload]] = Object.entries(event);
  const word = (value) => Buffer.from(Uint32Array.of(value).buffer).reverse();
  const header = (key, value) =>
    Buffer.from([key.length, ...Buffer.from(key), 7, 0, value.length, ...Buffer.from(value)]);
  const headers = Buffer.concat([header(":message-type", "event"), header(":event-type", name)]);
  const body = Buffer.from(JSON.stringify(payload));
  const prelude = Buffer.concat([word(16 + headers.length + body.length), word(headers.length)]);
  const message = Buffer.concat([prelude, word(crc32(prelude)), headers, body]);
  return Buffer.concat([message, word(crc32(message))]);
}

const bedrock = {
  provider: { kind: "bedrock" },
  read: ({ messages, toolConfig, outputConfig }) => ({
    tool: toolConfig && [toolConfig.tools[0].toolSpec.name, toolConfig.tools[0].toolSpec.inputSchema.json],
    schema: outputConfig?.textFormat && JSON.parse(outputConfig.textFormat.structure.jsonSchema.schema),
    signed: messages.flatMap(({ content }) =>
      content
        .flatMap(({ toolUse }) => toolUse ?? [])
        .slice(0, 1)
        .map(({ toolUseId }) => [toolUseId, content[0].reasoningContent?.reasoningText.signature]),
    ),
    results: messages.flatMap(({ content }) =>
      content.flatMap(({ toolResult }) => toolResult?.toolUseId ?? []),
    ),
  }),
  whole: ({ text, calls }, sign) => ({
    output: {
      message: {
        role: "assistant",
        content: [
          ...calls
            .slice(0, 1)
            .map(({ id }) => ({ reasoningContent: { reasoningText: { text: "Hm.", signature: sign(id) } } })),
          ...(text ? [{ text }] : []),
          ...calls.map(({ id, name, json }) => ({
            toolUse: { toolUseId: id, name, input: JSON.parse(json) },
          })),
        ],
      },
    },
    stopReason: calls.length > 0 ? "tool_use" : "end_turn",
    usage: { inputTokens: USAGE.input, outputTokens: USAGE.output },
  }),
  stream(answer, sign, split) {
    const { output, stopReason, usage } = this.whole(answer, sign);
    const events = output.message.content.flatMap(
      ({ reasoningContent, text, toolUse }, contentBlockIndex) => {
        const { text: thinking, signature } = reasoningContent?.reasoningText ?? {};
        const deltas = [
          ...split(thinking).map((part) => ({ reasoningContent: { text: part } })),
          ...(signature ? [{ reasoningContent: { signature } }] : []),
          ...split(text).map((part) => ({ text: part })),
          ...split(JSON.stringify(toolUse?.input)).map((input) => ({ toolUse: { input } })),
        ];
        return [
          ...(toolUse
            ? [
                {
                  contentBlockStart: {
                    contentBlockIndex,
                    start: { toolUse: { ...toolUse, input: undefined } },
                  },
                },
              ]
            : []),
          ...deltas.map((delta) => ({ contentBlockDelta: { contentBlockIndex, delta } })),
          { contentBlockStop: { contentBlockIndex } },
        ];
      },
    );
    return [
      { messageStart: { role: "assistant" } },
      ...events,
      { messageStop: { stopReason } },
      { metadata: { usage } },
    ].map(frameOf);
  },
};

const gemini = chatVendor({
  signatureOn: (_, call) => call.extra_content?.google.thought_signature,
  callFields: (thought_signature) => ({ extra_content: { google: { thought_signature } } }),
});

const application = {
  provider: { kind: "http", acceptsTrialCalls: true },
  read: ({ request }) => ({ ...gemini.read(request), signed: [] }),
  whole: ({ text, calls }) => ({
    output: text,
    toolCalls: calls.map(({ id, name, json }) => ({ id, name, arguments: json })),
    usage: { inputTokens: USAGE.input, outputTokens: USAGE.output },
  }),
  stream(answer, _, split) {
    const { output, ...rest } = this.whole(answer);
    return [...split(output).map((part) => sse({ output: part })), sse(rest), "data: [DONE]\n\n"];
  },
};

export const VENDORS = {
  gemini,
  deepseek: chatVendor({
    signatureOn: (message) => message.reasoning_content,
    messageFields: (reasoning_content) => ({ reasoning_content }),
  }),
  azure: { ...gemini, provider: { kind: "azure" } },
  responses,
  anthropic,
  bedrock,
  application,
};

/** It calls the first tool once, with a word before it, and then gives `RESULT`, or what fits the schema. */
function usualAnswer({ tool, schema, results }, body) {
  const hasResult = results.length > 0 || JSON.stringify(body).includes("[Result of");
  if (!tool || hasResult) return { text: schema ? JSON.stringify(sampleOf(schema)) : RESULT, calls: [] };
  const [name, parameters] = tool;
  return {
    text: "Let me look.",
    calls: [{ id: `id_${randomBytes(6).toString("hex")}`, name, json: JSON.stringify(sampleOf(parameters)) }],
  };
}

/** Starts a vendor. A test can replace its `answer`, how it splits texts and bytes, and the stand-ins that it takes for a signature. */
export async function mockVendor(name, providerName = name) {
  for (const [variable, value] of Object.entries(DUMMY_AWS)) vi.stubEnv(variable, value);
  const vendor = VENDORS[name];
  const secret = randomBytes(8);
  const sign = (id) =>
    createHmac("sha256", secret).update(id).digest("base64").padStart(mock.signatureChars, "s");
  const mock = {
    answer: usualAnswer,
    split: (text) => text.match(/.{1,5}/gs) ?? [],
    packets: (bytes) => [bytes],
    signatureChars: 0,
    keepsOpen: false,
    standIns: [],
    refusals: 0,
  };

  const { url, requests } = await scripted(async (response, { url: path, body }) => {
    const read = vendor.read(body);
    const isSigned = read.signed.every(
      ([id, signature]) => signature === sign(id) || mock.standIns.includes(signature),
    );
    const isAnswered = name === "application" || read.signed.every(([id]) => read.results.includes(id));
    if (!isSigned || !isAnswered) {
      mock.refusals++;
      const message = isSigned ? "A tool call has no result." : "A tool call lacks its signature.";
      return sendJson(response, { message, error: { message } }, 400, {
        "x-amzn-errortype": "ValidationException",
      });
    }
    const answer = mock.answer(read, body);
    if (answer.status) return sendJson(response, { error: { message: answer.message } }, answer.status);
    if (!body.stream && !path.endsWith("-stream")) return sendJson(response, vendor.whole(answer, sign));
    const frames = vendor.stream(answer, sign, (text) => (text ? mock.split(text) : []));
    response.writeHead(200, { "content-type": "text/event-stream" });
    for (const packet of mock.packets(Buffer.concat(frames.map((frame) => Buffer.from(frame))))) {
      response.write(packet);
      await tick();
    }
    if (!mock.keepsOpen) response.end();
  });
  const provider = { name: providerName, url, ...vendor.provider };
  return Object.assign(mock, { provider, requests, model: { provider: providerName, id: "m", retries: 0 } });
}
