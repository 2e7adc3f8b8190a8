import { type Chunk, chunkOf } from "../../../core/protocol/chat.ts";

/** Turns a vendor's numbered content blocks into OpenAI's tool call deltas, which are numbered apart from text. */
export class StreamedTools {
  readonly #calls = new Map<number | undefined, { index: number; hasArguments: boolean }>();

  start(block: number | undefined, id?: string, name?: string): Chunk {
    const index = this.#calls.size;
    this.#calls.set(block, { index, hasArguments: false });
    return chunkOf({ tool_calls: [{ index, id, type: "function", function: { name, arguments: "" } }] });
  }

  append(block: number | undefined, json = ""): Chunk {
    const call = this.#calls.get(block);
    if (!call || json === "") return { choices: [] };
    call.hasArguments = true;
    return chunkOf({ tool_calls: [{ index: call.index, function: { arguments: json } }] });
  }

  /** A tool without parameters streams no arguments at all, and callers expect JSON. */
  stop(block: number | undefined): Chunk {
    return this.append(block, this.#calls.get(block)?.hasArguments ? "" : "{}");
  }
}
