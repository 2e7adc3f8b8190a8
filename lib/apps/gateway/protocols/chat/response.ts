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
    write(given) {
      const json = last || carried ? undefined : relabel(given);
      if (json) return emit(json);
      const chunk = withAllFields(given);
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
      if (asksForUsage === undefined && choices[0]?.finish_reason) last = plain;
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

/** For a chunk that only goes on with the answer, gives its text as the provider wrote it, under Haldane's labels. */
function relabeller(envelope: Envelope): (chunk: Chunk) => string | undefined {
  let given: Fields | undefined;
  let own = "";
  return (chunk) => {
    const { vendor_json: json, id, model, object, created } = chunk as Chunk & Fields;
    if (chunk.usage || chunk.choices.length === 0 || chunk.choices[0]?.finish_reason) return undefined;
    // A label among the rest would win over Haldane's.
    if (!json || (id ?? model ?? object ?? created) !== undefined || json.rest.includes("\n"))
      return undefined;
    if (json.opening !== given) {
      given = json.opening;
      const labels = bodyOf({ choices: [] }, "chat.completion.chunk", envelope);
      own = `${JSON.stringify({ ...given, ...labels, choices: undefined }).slice(0, -1)},`;
    }
    return own + json.rest;
  };
}

/** The completion's id is the request's, so that feedback can be given with either. */
function bodyOf(answer: Completion | Chunk, object: string, envelope: Envelope): object {
  const { application, vendor, vendor_json, ...body } = answer as Chunk;
  const { requestId: id, createdAtSeconds: created, model } = envelope;
  return { ...body, choices: answer.choices.map(choiceOf), id, object, created, model };
}

function withAllFields(chunk: Chunk): Chunk {
  const { vendor_json: json } = chunk;
  return json ? { ...json.opening, ...JSON.parse(`{${json.rest}`) } : chunk;
}

function choiceOf(choice: (Completion | Chunk)["choices"][number]): object {
  const field = "message" in choice ? "message" : "delta";
  const given: Delta = Object(choice)[field] ?? {};
  if (!given.vendor_items && !given.vendor_outline && !given.commentary && !given.tool_calls) return choice;
  const { vendor_items, vendor_outline, commentary, ...answer } = given;
  return { ...choice, [field]: { ...answer, tool_calls: answer.tool_calls?.map(writeCustomCall) } };
}
