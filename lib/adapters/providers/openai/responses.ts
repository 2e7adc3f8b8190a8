import { chunksOf } from "../../../core/protocol/chat.ts";
import type { Adapter, Send } from "../common/adapter.ts";
import { isEventStream, parseObject, readEvents, readJson } from "../common/transport.ts";
import { responsesRequestOf } from "./responses-request.ts";
import { completionOfResponse, ResponseReader } from "./responses-response.ts";

export function responsesApi(send: Send): Adapter {
  return {
    complete: async (call) =>
      completionOfResponse(await readJson(await send(call, responsesRequestOf(call)))),

    async *stream(call) {
      const response = await send(call, { ...responsesRequestOf(call), stream: true });
      if (!isEventStream(response)) return yield* chunksOf(completionOfResponse(await readJson(response)));
      const reader = new ResponseReader();
      for await (const data of readEvents(response)) {
        const chunks = data === "[DONE]" ? [] : reader.read(parseObject(data));
        yield* chunks.length > 0 ? chunks : [{ choices: [] }];
      }
    },
  };
}
