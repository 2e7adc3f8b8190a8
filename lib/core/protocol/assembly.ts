import type { ChatToolCall, Choice, Chunk, Completion, Delta, Totals } from "./chat.ts";

/** Puts the chunks of a stream together into the completion that they spell. */
export class Assembly {
  readonly #choices = new Map<number, Choice>();
  readonly #totals: Totals = {};

  add({ choices, usage, application }: Chunk): void {
    if (usage) this.#totals.usage = usage;
    if (application) this.#totals.application = application;
    for (const { index = 0, delta = {}, finish_reason } of choices) {
      const choice = this.#choiceAt(index);
      const { message } = choice;
      if (typeof delta.content === "string") message.content = (message.content ?? "") + delta.content;
      if (delta.refusal) message.refusal = (message.refusal ?? "") + delta.refusal;
      for (const part of delta.tool_calls ?? []) {
        message.tool_calls ??= [];
        addToolCall(message.tool_calls, part);
      }
      choice.finish_reason ||= finish_reason ?? null;
    }
  }

  get isFinished(): boolean {
    return this.#choices.size > 0 && [...this.#choices.values()].every((choice) => choice.finish_reason);
  }

  get completion(): Completion {
    return { choices: [...this.#choices.values()].sort((a, b) => a.index - b.index), ...this.#totals };
  }

  #choiceAt(index: number): Choice {
    const choice = this.#choices.get(index) ?? {
      index,
      message: { role: "assistant", content: null },
      finish_reason: null,
    };
    this.#choices.set(index, choice);
    return choice;
  }
}

function addToolCall(calls: ChatToolCall[], part: NonNullable<Delta["tool_calls"]>[number]): void {
  const { name = "", arguments: json = "" } = part.function ?? {};
  // Gemini and Ollama have numbered no calls, or all of them 0. There, a second name begins a second call.
  const known = calls[part.index ?? calls.length - 1];
  if (known && !(name && known.function.name && (!part.id || part.id !== known.id))) {
    known.function.name ||= name;
    known.function.arguments += json;
    return;
  }
  // The gateway sends this very chunk on, and callers' libraries need the number.
  part.index = calls.length;
  const { index, ...call } = part;
  calls.push({ ...call, type: "function", function: { name, arguments: json } });
}
