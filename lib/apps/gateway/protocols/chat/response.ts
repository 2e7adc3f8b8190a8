import type { Chunk, Completion, Delta } from "../../../../core/protocol/chat.ts";
import { writeCustomCall } from "../../../../core/protocol/custom-calls.ts";
import { parseJson } from "../../../../core/util/values.ts";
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
      const { choices, usage, vendor_json } = chunk;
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
      const json = vendor_json && !usage && !carried ? relabel(vendor_json) : undefined;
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

/**
 * Relabels a provider's chunks without writing them again. Each of a stream's begins with the same id and model, so
 * that opening is relabelled once and put before the rest of each. It gives nothing for a chunk of another shape.
 */
function relabeller(envelope: Envelope): (json: string) => string | undefined {
  let given: string | undefined;
  let own: string | undefined;
  return (json) => {
    if (given === undefined || !json.startsWith(given)) {
      given = json.slice(0, json.indexOf('"choices":') + '"choices":'.length);
      const { choices, ...opening } = Object(parseJson(`${given}[]}`));
      const labelled = { ...opening, ...labelsOf("chat.completion.chunk", envelope) };
      const isWhole =
        choices && opening.id && opening.model && opening.object && opening.created !== undefined;
      own = isWhole ? `${JSON.stringify(labelled).slice(0, -1)},"choices":` : undefined;
    }
    return own === undefined || json.includes("\n") ? undefined : own + json.slice(given.length);
  };
}

/** The completion's id is the request's, so that feedback can be given with either. */
function labelsOf(object: string, { requestId: id, createdAtSeconds: created, model }: Envelope): object {
  return { id, object, created, model };
}

function bodyOf(answer: Completion | Chunk, object: string, envelope: Envelope): object {
  const { application, vendor, vendor_json, ...body } = answer as Chunk;
  return { ...body, choices: answer.choices.map(choiceOf), ...labelsOf(object, envelope) };
}

function choiceOf(choice: (Completion | Chunk)["choices"][number]): object {
  const field = "message" in choice ? "message" : "delta";
  const given: Delta = Object(choice)[field] ?? {};
  if (!given.vendor_items && !given.vendor_outline && !given.commentary && !given.tool_calls) return choice;
  const { vendor_items, vendor_outline, commentary, ...answer } = given;
  return { ...choice, [field]: { ...answer, tool_calls: answer.tool_calls?.map(writeCustomCall) } };
}
