import type { IncomingMessage } from "node:http";
import type { ProviderConfig } from "../../../core/deployment/provider.ts";
import { type Completion, chunksOf } from "../../../core/protocol/chat.ts";
import { withNumbersMarked } from "../../../core/protocol/long-numbers.ts";
import type { Adapter, Call } from "../common/adapter.ts";
import { handOn } from "../common/pass-through.ts";
import {
  inLowerCase,
  isEventStream,
  parseObject,
  poster,
  readEvents,
  readJson,
  urlUnder,
} from "../common/transport.ts";
import { messagesRequestOf } from "./request.ts";
import { completionOfMessage, MessageReader, type StreamEvent } from "./response.ts";

/** A count refuses these. */
const ONLY_FOR_ANSWERS = [
  "max_tokens",
  "temperature",
  "top_p",
  "top_k",
  "stop_sequences",
  "service_tier",
  "inference_geo",
];

/** Anthropic's Messages API. */
export function anthropicAdapter({
  url = "https://api.anthropic.com",
  headers: given,
}: ProviderConfig): Adapter {
  const fixed = { "anthropic-version": "2023-06-01", ...inLowerCase(given) } as Record<string, string>;
  const posterTo = (path: string): ReturnType<typeof poster> =>
    poster(urlUnder(url.replace(/\/v1\/?$/, ""), path), fixed);
  const [post, postCount] = [posterTo("/v1/messages"), posterTo("/v1/messages/count_tokens")];

  function headersOf({ apiKey, passThrough }: Call): Record<string, string> {
    const betas = [fixed["anthropic-beta"] ?? [], passThrough?.vendor.betas ?? []].flat();
    return {
      ...(betas.length > 0 && { "anthropic-beta": betas.join(",") }),
      ...(apiKey !== undefined && { "x-api-key": apiKey }),
    };
  }

  function send(call: Call, stream?: true): Promise<IncomingMessage> {
    return post(call, headersOf(call), { ...messagesRequestOf(call), stream });
  }

  async function readWhole(call: Call, response: IncomingMessage): Promise<Completion> {
    return completionOfMessage(await readJson(response, withNumbersMarked), call.passThrough !== undefined);
  }

  return {
    complete: async (call) => readWhole(call, await send(call)),

    async countTokens(call) {
      const fields = Object.entries(messagesRequestOf(call)).filter(
        ([name]) => !ONLY_FOR_ANSWERS.includes(name),
      );
      return readJson(await postCount(call, headersOf(call), Object.fromEntries(fields)));
    },

    async stream(call, onChunk) {
      const response = await send(call, true);
      if (!isEventStream(response)) return chunksOf(await readWhole(call, response)).forEach(onChunk);
      const reader = new MessageReader(call.passThrough !== undefined);

      function onData(json: string): void {
        if (reader.isOver) return;
        const event: StreamEvent = parseObject(json);
        handOn(
          [reader.read(event)],
          call.passThrough && { name: event.type, data: event as never, json },
          onChunk,
        );
      }
      await readEvents(response, onData, () => reader.isOver);
    },
  };
}
