import { chunkOf, chunksOf } from "../../../core/protocol/chat.ts";
import type { Adapter, Send } from "../common/adapter.ts";
import { chatBodyOf } from "../common/chat-body.ts";
import { isEventStream, readEvents, readJson } from "../common/transport.ts";
import { checkedChunk, checkedCompletion } from "./chat-response.ts";
import { chunkParser } from "./chunk-parser.ts";

export function chatApi(send: Send): Adapter {
  return {
    complete: async (call) => checkedCompletion(await readJson(await send(call, chatBodyOf(call.request)))),

    async stream(call, onChunk) {
      const { request, rules } = call;
      const stream_options = rules.refusesStreamOptions
        ? undefined
        : { ...Object(request.stream_options), include_usage: true };
      const response = await send(call, { ...chatBodyOf(request), stream: true, stream_options });
      if (!isEventStream(response))
        return chunksOf(checkedCompletion(await readJson(response))).forEach(onChunk);
      let isFinished = false;
      let isDone = false;
      const parse = chunkParser();
      const begun = new Set<number>();

      function onData(data: string): void {
        if (data === "[DONE]") {
          if (!isFinished) onChunk(chunkOf({}, "stop"));
          isFinished = isDone = true;
          return;
        }
        const chunk = checkedChunk(parse(data, begun));
        // OpenAI's SDKs show nothing that follows. Its usage is still owed.
        if (isDone) Object.assign(chunk, { choices: [], vendor_json: undefined });
        for (const { index, delta = {}, finish_reason } of chunk.choices) {
          // Some servers name no role, and then the stream helper of OpenAI's SDK throws.
          if (!begun.has(index)) delta.role ??= "assistant";
          begun.add(index);
          if (finish_reason) isFinished = true;
        }
        onChunk(chunk);
      }
      await readEvents(response, onData, () => isDone);
    },
  };
}
