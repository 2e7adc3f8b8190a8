import type { Responses } from "openai/resources/responses/responses";
import { type Completion, chunksOf } from "../../../core/protocol/chat.ts";
import type { Adapter, Call, Send } from "../common/adapter.ts";
import { handOn } from "../common/pass-through.ts";
import { isEventStream, parseObject, readEvents, readJson } from "../common/transport.ts";
import { responsesRequestOf } from "./responses-request.ts";
import { completionOfResponse, ResponseReader } from "./responses-response.ts";

export function responsesApi(send: Send): Adapter {
  async function readWhole(call: Call, response: Awaited<ReturnType<Send>>): Promise<Completion> {
    return completionOfResponse(await readJson(response), call.passThrough !== undefined);
  }

  return {
    complete: async (call) => readWhole(call, await send(call, responsesRequestOf(call))),

    async stream(call, onChunk) {
      const response = await send(call, { ...responsesRequestOf(call), stream: true });
      if (!isEventStream(response)) return chunksOf(await readWhole(call, response)).forEach(onChunk);
      const reader = new ResponseReader(call.passThrough !== undefined);

      function onData(json: string): void {
        if (json === "[DONE]" || reader.isOver) return;
        const event: Responses.ResponseStreamEvent = parseObject(json);
        handOn(
          reader.read(event),
          call.passThrough && { name: event.type, data: event as never, json },
          onChunk,
        );
      }
      await readEvents(response, onData, () => reader.isOver);
    },
  };
}
