import { textOfBlock } from "../../../../core/protocol/block-texts.ts";
import type { ChatToolCall, Message, Slot, VendorItem } from "../../../../core/protocol/chat.ts";
import { outlineIfNeeded } from "../../../../core/protocol/outline.ts";
import type { Turn } from "../../../../core/protocol/vendor-request.ts";
import { asksForSomething } from "./fields.ts";
import type { Body } from "./protocol.ts";

/** A name goes into a header and the log, which are no place for a caller's text. */
const PLAIN_NAME = /^[a-z][a-zA-Z_]{0,39}$/;
const MOST_NAMES = 16;

/** A conversation as it is read: its messages in the neutral form, and beside them its turns as they came. */
export class Transcript {
  readonly messages: Message[] = [];
  readonly turns: Turn[] = [];
  readonly #untranslated = new Set<string>();
  #untranslatable?: string;

  get untranslated(): string[] {
    return [...this.#untranslated];
  }

  /** Ends a turn. Without `items` it is not kept, so that every provider gets a translation of its messages. */
  add(items: Body[] | undefined, messages: Message[], isTopLevel?: true): void {
    const untranslatable = this.#untranslatable;
    this.#untranslatable = undefined;
    for (const message of messages) this.messages.push({ ...message, vendor_turn: this.turns.length });
    this.turns.push({ items: items ?? [], span: items ? messages.length : 0, isTopLevel, untranslatable });
  }

  /** Notes each field of a block or a tool that the neutral form goes without. */
  noteOthers(block: Body, known: string[], within: string): void {
    for (const name in block) {
      if (known.includes(name) || !asksForSomething(block[name])) continue;
      const isShown = PLAIN_NAME.test(name) && this.#untranslated.size < MOST_NAMES;
      this.#untranslated.add(isShown ? `${within}.${name}` : within);
    }
  }

  /** For a block that only this protocol has. The neutral form gets its text, for the guards and the judge. */
  keepAsText(block: Body, path: string): Body[] {
    this.#untranslatable ??= path;
    const text = textOfBlock(block);
    return text ? [{ type: "text", text }] : [];
  }
}

/** Collects the blocks of one of the model's turns into the one message that chat has for it. */
export class AnswerBuilder {
  readonly #parts: Body[] = [];
  readonly #calls: ChatToolCall[] = [];
  readonly #items: VendorItem[] = [];
  readonly #outline: Slot[] = [];

  addParts(parts: Body[]): void {
    for (const part of parts) {
      this.#parts.push(part);
      this.#outline.push({ kind: "text", length: String(part.text ?? "").length });
    }
  }

  addCall(id: string, name: string, json: string, more?: Body): void {
    this.#calls.push({ id, type: "function", function: { name, arguments: json }, ...more });
    this.#outline.push({ kind: "call" });
  }

  addReasoning(item: VendorItem): void {
    this.#items.push(item);
    this.#outline.push({ kind: "item" });
  }

  get message(): Message {
    return {
      role: "assistant",
      content: this.#parts.length > 0 ? this.#parts : null,
      ...(this.#calls.length > 0 && { tool_calls: this.#calls }),
      ...(this.#items.length > 0 && {
        vendor_items: this.#items,
        vendor_outline: outlineIfNeeded(this.#outline),
      }),
    };
  }
}
