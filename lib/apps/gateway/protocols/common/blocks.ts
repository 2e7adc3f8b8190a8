import { isWholeJson } from "../../../../core/protocol/assembly.ts";
import {
  type Chunk,
  type Completion,
  chunksOf,
  type Delta,
  type Fields,
  type Message,
  type ToolCallDelta,
  type VendorItem,
} from "../../../../core/protocol/chat.ts";
import { textIn } from "../../../../core/protocol/completion-outcome.ts";
import { ProviderError } from "../../../../core/protocol/failure.ts";
import { inputOf } from "../../../../core/protocol/long-numbers.ts";
import { inOrder } from "../../../../core/protocol/outline.ts";

export interface Block {
  kind: "text" | "refusal" | "thinking" | "redacted" | "call";
  /** Its place in the answer. */
  index: number;
  /** Of a call, its arguments. */
  text: string;
  /** A call's, or the provider's own for a text. */
  id?: string;
  name?: string;
  /** Claude's signed thinking, in Anthropic's words. */
  item?: Fields;
}

export interface BlockSink {
  open(block: Block): void;
  grow(block: Block, text: string): void;
  close(block: Block): void;
}

export interface BlockOptions {
  /** The caller's protocol can carry Claude's signed thinking. */
  takesSignatures: boolean;
  /** Thinking that the caller need not hand back is shown only if it asked, since programs read the first block. */
  showsThinking: boolean;
}

/**
 * Lays an answer in the neutral form out as the other protocols do: in blocks, each of which ends before the next
 * begins. Chat can stream several tool calls side by side, so a block waits until the one before it is whole.
 */
export class Blocks {
  readonly all: Block[] = [];
  readonly #options: BlockOptions;
  readonly #sink?: BlockSink;
  readonly #calls = new Map<number | undefined, Block>();
  readonly #unsent = new Map<Block, string>();
  #messageId?: string;
  #closed = 0;
  #isOpen = false;

  constructor(options: BlockOptions, sink?: BlockSink) {
    this.#options = options;
    this.#sink = sink;
  }

  static of(completion: Completion, options: BlockOptions): Block[] {
    const blocks = new Blocks(options);
    for (const chunk of chunksOf(completion)) blocks.add(chunk);
    blocks.end();
    return blocks.all;
  }

  add({ choices, vendor }: Chunk): void {
    this.#messageId = vendor?.messageId ?? this.#messageId;
    const delta = choices.find(({ index }) => index === 0)?.delta;
    if (!delta) return;
    this.#showThinking(delta);
    for (const piece of inOrder(delta as Message)) {
      if (piece.kind === "item") this.#addSigned(piece.item);
      else if (piece.kind === "call") this.#addCall(piece.call);
      else this.#addText("text", textIn(piece.parts));
    }
    this.#addText("refusal", delta.refusal);
    this.#flush(false);
  }

  end(): void {
    if (this.all.length === 0) this.#begin("text");
    for (const call of this.#calls.values()) if (call.text === "") this.#grow(call, "{}");
    this.#flush(true);
  }

  #isSigned({ protocol, item }: VendorItem): boolean {
    const isThinking = item.type === "thinking" || item.type === "redacted_thinking";
    return this.#options.takesSignatures && protocol === "messages" && isThinking;
  }

  /** In a stream a signed item follows the text that it signs. In a whole answer the items hold all of that text. */
  #showThinking({ reasoning_content: text, vendor_items: items = [] }: Delta): void {
    if (this.#options.showsThinking && !items.some((each) => this.#isSigned(each)))
      this.#addText("thinking", text);
  }

  #addSigned(each: VendorItem): void {
    if (!this.#isSigned(each)) return;
    const { item } = each;
    const block = item.type === "thinking" ? this.#last("thinking") : this.#begin("redacted");
    if (block.text === "") this.#grow(block, textIn(item.thinking));
    block.item = item;
  }

  #addText(kind: Block["kind"], text: unknown): void {
    if (typeof text === "string" && text) this.#grow(this.#last(kind), text);
  }

  #addCall({ index, id, function: call }: ToolCallDelta): void {
    const block = this.#calls.get(index) ?? this.#begin("call", id);
    this.#calls.set(index, block);
    block.name ||= call?.name;
    this.#grow(block, call?.arguments ?? "");
  }

  #last(kind: Block["kind"]): Block {
    const last = this.all.at(-1);
    if (last?.kind === kind && !last.item) return last;
    return this.#begin(kind, kind === "thinking" ? undefined : this.#messageId);
  }

  #begin(kind: Block["kind"], id?: string): Block {
    const block = { kind, index: this.all.length, text: "", id };
    this.all.push(block);
    return block;
  }

  #grow(block: Block, text: string): void {
    block.text += text;
    this.#unsent.set(block, (this.#unsent.get(block) ?? "") + text);
  }

  #flush(isEnd: boolean): void {
    const sink = this.#sink;
    for (let block = this.all[this.#closed]; sink && block; block = this.all[++this.#closed]) {
      if (block.kind === "call" && !block.name && !isEnd) return;
      if (!this.#isOpen) sink.open(block);
      const text = this.#unsent.get(block);
      if (text) sink.grow(block, text);
      this.#unsent.delete(block);
      const mayGrow = block === this.all.at(-1) || (block.kind === "call" && !isWholeJson(block.text));
      this.#isOpen = mayGrow && !isEnd;
      if (this.#isOpen) return;
      sink.close(block);
    }
  }
}

/** A call's arguments for a protocol that has them as JSON. Those of an answer that was cut off are empty. */
export function inputOfCall({ text }: Block, { choices }: Completion): unknown {
  try {
    return inputOf(text);
  } catch {
    if (choices[0]?.finish_reason === "length") return {};
    throw new ProviderError("malformed", "The arguments of the model's tool call are not JSON.");
  }
}
