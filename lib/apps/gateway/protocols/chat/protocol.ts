import type { Chunk, Completion } from "../../../../core/protocol/chat.ts";
import { openAiErrorOf } from "../../http/errors.ts";
import type { Emit, Envelope, Protocol, StreamWriter } from "../common/protocol.ts";

/** OpenAI's chat completions, which is the neutral form itself. */
export const chat: Protocol = {
  read: (body) => ({ body }),
  whole: (completion, envelope) => JSON.stringify(bodyOf(completion, "chat.completion", envelope)),
  stream,
};

function stream(envelope: Envelope, emit: Emit): StreamWriter {
  const asksForUsage = Object(envelope.request.stream_options).include_usage ?? undefined;
  const send = (chunk: Chunk): void => emit(bodyOf(chunk, "chat.completion.chunk", envelope));
  // A chunk without choices breaks callers who did not ask for one. They get the usage on the last chunk instead.
  let last: Chunk | undefined;
  return {
    write(chunk) {
      if (last) send(last);
      last = chunk.usage ? { ...chunk, usage: undefined } : chunk;
      if (asksForUsage === undefined && chunk.choices[0]?.finish_reason) return;
      send(last);
      last = undefined;
    },
    flush({ usage }) {
      if (last) send({ ...last, usage });
      else if (usage && asksForUsage === true) send({ choices: [], usage });
    },
    end: () => emit("[DONE]"),
    fail: (fault) => emit(openAiErrorOf(fault)),
  };
}

/** The completion's id is the request's, so that feedback can be given with either. */
function bodyOf(
  { application, vendor, ...body }: Completion | Chunk,
  object: string,
  envelope: Envelope,
): object {
  const { requestId: id, createdAtSeconds: created, model } = envelope;
  return { ...body, choices: body.choices.map(withoutVendorItems), id, object, created, model };
}

function withoutVendorItems(choice: (Completion | Chunk)["choices"][number]): object {
  const [field, said] = "message" in choice ? ["message", choice.message] : ["delta", choice.delta];
  if (!said?.vendor_items && !said?.vendor_citations) return choice;
  return { ...choice, [field]: { ...said, vendor_items: undefined, vendor_citations: undefined } };
}
