import type { ProviderConfig } from "../../../core/deployment/provider.ts";
import { type ChatUsage, type Chunk, chunkOf, completionOf, usageOf } from "../../../core/protocol/chat.ts";
import { errorOfStatus, ProviderError } from "../../../core/protocol/failure.ts";
import type { Adapter, Call } from "../common/adapter.ts";
import { StreamedTools } from "../common/streamed-tools.ts";
import { parseObject, poster, readEvents, readJson, urlUnder } from "../common/transport.ts";
import { messagesRequestOf } from "./request.ts";

interface Block {
  type: string;
  text?: string;
  id?: string;
  name?: string;
  input?: unknown;
}

interface Stop {
  stop_reason?: string | null;
  stop_details?: { explanation?: string | null } | null;
}

type Tokens = Record<string, number | null | undefined>;

type StreamEvent =
  | { type: "message_start"; message: { usage?: Tokens } }
  | { type: "content_block_start"; index: number; content_block: Block }
  | { type: "content_block_delta"; index: number; delta: { text?: string; partial_json?: string } }
  | { type: "content_block_stop"; index: number }
  | { type: "message_delta"; delta: Stop; usage?: Tokens }
  | { type: "error"; error: { type: string } };

const FINISH_REASONS: Record<string, string> = {
  max_tokens: "length",
  model_context_window_exceeded: "length",
  tool_use: "tool_calls",
  refusal: "content_filter",
};

const STATUS_OF_ERROR: Record<string, number> = {
  invalid_request_error: 400,
  rate_limit_error: 429,
  overloaded_error: 529,
};

/** Anthropic's Messages API. */
export function anthropicAdapter({ url = "https://api.anthropic.com" }: ProviderConfig): Adapter {
  const post = poster(urlUnder(url.replace(/\/v1\/?$/, ""), "/v1/messages"));
  const headersOf = ({ apiKey }: Call): Record<string, string> => ({
    "anthropic-version": "2023-06-01",
    ...(apiKey !== undefined && { "x-api-key": apiKey }),
  });

  return {
    async complete(call) {
      const response = await post(call, headersOf(call), messagesRequestOf(call.request));
      const { content, usage, ...stop } = await readJson<Stop & { content?: Block[]; usage?: Tokens }>(
        response,
      );
      if (!Array.isArray(content))
        throw new ProviderError("malformed", "The provider's answer has no content.");
      const message = {
        content: content.map(({ text = "" }) => text).join(""),
        refusal: refusalOf(stop),
        tool_calls: content
          .filter(({ type }) => type === "tool_use")
          .map(({ id, name = "", input }) => ({
            id,
            type: "function" as const,
            function: { name, arguments: JSON.stringify(input) },
          })),
      };
      return completionOf(message, finishReasonOf(stop), { usage: usage && usageOfTokens(usage) });
    },

    async *stream(call) {
      const response = await post(call, headersOf(call), {
        ...messagesRequestOf(call.request),
        stream: true,
      });
      const translate = translator();
      for await (const data of readEvents(response)) yield translate(parseObject(data));
    },
  };
}

function translator(): (event: StreamEvent) => Chunk {
  const tools = new StreamedTools();
  let tokens: Tokens = {};
  return (event) => {
    switch (event.type) {
      case "message_start":
        tokens = event.message.usage ?? {};
        return chunkOf({ role: "assistant", content: "" });
      case "content_block_start": {
        const { type, id, name } = event.content_block;
        return type === "tool_use" ? tools.start(event.index, id, name) : { choices: [] };
      }
      case "content_block_delta": {
        const { text, partial_json } = event.delta;
        return text ? chunkOf({ content: text }) : tools.append(event.index, partial_json);
      }
      case "content_block_stop":
        return tools.stop(event.index);
      case "message_delta": {
        // The counts are cumulative, and one that has not changed may be null.
        for (const [name, count] of Object.entries(event.usage ?? {})) tokens[name] = count ?? tokens[name];
        const end = chunkOf({ refusal: refusalOf(event.delta) }, finishReasonOf(event.delta));
        return { ...end, usage: usageOfTokens(tokens) };
      }
      case "error":
        throw errorOfStatus(STATUS_OF_ERROR[event.error.type] ?? 500, event);
      default:
        return { choices: [] };
    }
  };
}

function finishReasonOf({ stop_reason }: Stop): string {
  return FINISH_REASONS[stop_reason ?? ""] ?? "stop";
}

function refusalOf({ stop_reason, stop_details }: Stop): string | undefined {
  return stop_reason === "refusal"
    ? (stop_details?.explanation ?? "The model refused this request.")
    : undefined;
}

/** Anthropic counts what it read from its cache, and wrote to it, apart from the rest of the input. */
function usageOfTokens(tokens: Tokens): ChatUsage {
  const { input_tokens, output_tokens, cache_read_input_tokens, cache_creation_input_tokens } = tokens;
  const cached = (cache_read_input_tokens ?? 0) + (cache_creation_input_tokens ?? 0);
  return usageOf(
    typeof input_tokens === "number" ? input_tokens + cached : undefined,
    output_tokens ?? undefined,
    cache_read_input_tokens ?? undefined,
  );
}
