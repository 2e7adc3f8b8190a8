import type { Chunk, Completion, Delta } from "../../../../core/protocol/chat.ts";
import type { MarkedCall } from "../../instance/tool-calls.ts";
import { addressOf, newKey, randomMark, transparentMark } from "./format.ts";

interface Options {
  /** The provider's own ids go to the caller. */
  isOff: boolean;
  isStoredByProvider: boolean;
  /** The caller may hand back a reference in the place of the answer's text. */
  keepsText: boolean;
}

/** Gives the tool calls of one answer their ids, whole or chunk by chunk, and tells what those are to stand for. */
export class Marker {
  readonly #options: Options;
  #key?: string;

  constructor(options: Options) {
    this.#options = options;
  }

  readonly idOf = <Id>(id: Id, position: number, choice = 0): Id | string => {
    const { isOff, isStoredByProvider } = this.#options;
    if (isOff) return id;
    this.#key ??= newKey();
    return (isStoredByProvider && transparentMark(id)) || randomMark(this.#key, position, choice);
  };

  mark<Answer extends Completion | Chunk>(answer: Answer): Answer {
    if (!answer.choices.some(hasCalls)) return answer;
    const choices = answer.choices.map((choice) =>
      "message" in choice
        ? { ...choice, message: this.#marked(choice.message, choice.index, true) }
        : { ...choice, delta: this.#marked(choice.delta ?? {}, choice.index, false) },
    );
    return { ...answer, choices };
  }

  /** The calls of the whole answer, by the key and the slot of their marks. */
  callsToStore({ choices }: Completion): Map<string, Record<string, MarkedCall>> {
    const byKey = new Map<string, Record<string, MarkedCall>>();
    for (const { index, message } of this.#options.isOff ? [] : choices) {
      for (const [position, { id: given, origin }] of message.tool_calls?.entries() ?? []) {
        const id = given || `call_${position}`;
        const { key = "", slot = "" } = addressOf(this.idOf(id, position, index)) ?? {};
        const text = (position === 0 && this.#options.keepsText && message.content) || undefined;
        const calls = byKey.get(key) ?? {};
        calls[slot] = { id, origin, text };
        byKey.set(key, calls);
      }
    }
    return byKey;
  }

  /** In a stream only a call's first part has its id. */
  #marked(answer: Delta, choice: number, isWhole: boolean): Delta {
    const tool_calls = answer.tool_calls?.map(({ origin, ...call }, position) =>
      isWhole || call.id || origin
        ? { ...call, id: this.idOf(call.id, isWhole ? position : (call.index ?? position), choice) }
        : call,
    );
    return { ...answer, tool_calls };
  }
}

function hasCalls(choice: (Completion | Chunk)["choices"][number]): boolean {
  return Boolean(("message" in choice ? choice.message : choice.delta)?.tool_calls?.length);
}
