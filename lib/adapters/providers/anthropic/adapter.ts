import type { IncomingMessage } from "node:http";
import type { ProviderConfig } from "../../../core/deployment/provider.ts";
import { type Completion, chunksOf } from "../../../core/protocol/chat.ts";
import { withNumbersMarked } from "../../../core/protocol/long-numbers.ts";
import type { Adapter, Call } from "../common/adapter.ts";
import { handOn } from "../common/pass-through.ts";
import { isEventStream, parseObject, poster, readEvents, readJson, urlUnder } from "../common/transport.ts";
import { messagesRequestOf } from "./request.ts";
import { completionOfMessage, MessageReader, type StreamEvent } from "./response.ts";

/** Anthropic's Messages API. */
export function anthropicAdapter({ url = "https://api.anthropic.com" }: ProviderConfig): Adapter {
  const post = poster(urlUnder(url.replace(/\/v1\/?$/, ""), "/v1/messages"));

  function send(call: Call, stream?: true): ReturnType<typeof post> {
    const { apiKey, passThrough } = call;
    const betas = passThrough?.vendor.betas ?? [];
    const headers = {
      "anthropic-version": "2023-06-01",
      ...(betas.length > 0 && { "anthropic-beta": betas.join(",") }),
      ...(apiKey !== undefined && { "x-api-key": apiKey }),
    };
    return post(call, headers, { ...messagesRequestOf(call), stream });
  }

  async function readWhole(call: Call, response: IncomingMessage): Promise<Completion> {
    return completionOfMessage(await readJson(response, withNumbersMarked), call.passThrough !== undefined);
  }

  return {
    complete: async (call) => readWhole(call, await send(call)),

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
