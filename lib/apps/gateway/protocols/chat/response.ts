import type { Chunk, Completion, Delta, Fields } from "../../../../core/protocol/chat.ts";
import { writeCustomCall } from "../../../../core/protocol/custom-calls.ts";
import { openAiErrorOf } from "../../http/errors.ts";
import type { Emit, Envelope, StreamWriter } from "../common/protocol.ts";

export function whole(completion: Completion, envelope: Envelope): string {
  return JSON.stringify(bodyOf(completion, "chat.completion", envelope));
}

export function stream(envelope: Envelope, emit: Emit): StreamWriter {
  const asksForUsage = Object(envelope.request.stream_options).include_usage ?? undefined;
  const relabel = relabeller(envelope);
  /** The chunk that ends the answer, while it waits for the usage. */
  let last: Chunk | undefined;
  /** The fields of chunks without choices. Those break callers who did not ask for one, so the next chunk has them. */
  let carried: Partial<Chunk> | undefined;
  let hasSentUsage = false;

  function send(chunk: Chunk): void {
    emit(bodyOf({ ...carried, ...chunk }, "chat.completion.chunk", envelope));
    carried = undefined;
  }

  return {
    write(chunk) {
      const { choices, usage } = chunk;
      if (choices.length === 0) {
        if (asksForUsage === true) send(chunk);
        else carried = { ...carried, ...chunk, usage: undefined };
        hasSentUsage ||= asksForUsage === true && Boolean(usage);
        return;
      }
      if (last) send(last);
      last = undefined;
      const plain = usage ? { ...chunk, usage: undefined } : chunk;
      if (asksForUsage === undefined && choices[0]?.finish_reason) {
        last = plain;
        return;
      }
      const json = usage || carried ? undefined : relabel(chunk);
      if (json) emit(json);
      else send(plain);
    },
    flush({ usage }) {
      if (last) send({ ...last, usage });
      else if (usage && asksForUsage === true && !hasSentUsage) send({ choices: [], usage });
    },
    end: () => emit("[DONE]"),
    fail: (fault) => emit(openAiErrorOf(fault)),
  };
}

/** Gives a chunk's text as its provider wrote it, under Haldane's labels, or nothing if it has to be written again. */
function relabeller(envelope: Envelope): (chunk: Chunk) => string | undefined {
  let given: Fields | undefined;
  let own = "";
  return (chunk) => {
    const { vendor_json: json, id, model, object, created } = chunk as Chunk & Fields;
    // A label among the rest would win over Haldane's.
    if (!json || (id ?? model ?? object ?? created) !== undefined || json.rest.includes("\n"))
      return undefined;
    if (json.opening !== given) {
      given = json.opening;
      own = `${JSON.stringify({ ...given, ...labelsOf("chat.completion.chunk", envelope) }).slice(0, -1)},`;
    }
    return own + json.rest;
  };
}

/** The completion's id is the request's, so that feedback can be given with either. */
function labelsOf(object: string, { requestId: id, createdAtSeconds: created, model }: Envelope): object {
  return { id, object, created, model };
}

function bodyOf(answer: Completion | Chunk, object: string, envelope: Envelope): object {
  const { application, vendor, vendor_json, ...body } = answer as Chunk;
  return {
    ...vendor_json?.opening,
    ...body,
    choices: answer.choices.map(choiceOf),
    ...labelsOf(object, envelope),
  };
}

function choiceOf(choice: (Completion | Chunk)["choices"][number]): object {
  const field = "message" in choice ? "message" : "delta";
  const given: Delta = Object(choice)[field] ?? {};
  if (!given.vendor_items && !given.vendor_outline && !given.commentary && !given.tool_calls) return choice;
  const { vendor_items, vendor_outline, commentary, ...answer } = given;
  return { ...choice, [field]: { ...answer, tool_calls: answer.tool_calls?.map(writeCustomCall) } };
}
