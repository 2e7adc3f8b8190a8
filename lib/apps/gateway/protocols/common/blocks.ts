import { isWholeJson } from "../../../../core/protocol/assembly.ts";
import {
  type Chunk,
  type Completion,
  chunksOf,
  type Delta,
  type VendorItem,
  type VendorProtocol,
} from "../../../../core/protocol/chat.ts";

type Item = VendorItem["item"];

export interface Block {
  kind: "text" | "refusal" | "thinking" | "call" | "vendor";
  /** Its place in the answer. */
  index: number;
  /** Of a call, its arguments. */
  text: string;
  /** A call's, or the provider's own for the block. */
  id?: string;
  name?: string;
  /** The block in the provider's words, where the caller speaks the same protocol. */
  item?: Item;
  citations: Item[];
}

export interface BlockSink {
  open(block: Block): void;
  grow(block: Block, text: string): void;
  close(block: Block): void;
}

interface Options {
  protocol: VendorProtocol;
  /** Thinking that the caller need not hand back is shown only if it asked, since programs read the first block. */
  showsThinking: boolean;
}

/**
 * Lays an answer out as the Responses and Messages APIs do: in blocks, each of which ends before the next begins.
 * Chat can stream several tool calls side by side, so a block waits until the one before it is whole.
 */
export class Blocks {
  readonly all: Block[] = [];
  readonly #options: Options;
  readonly #sink?: BlockSink;
  readonly #calls = new Map<number | undefined, Block>();
  readonly #unsent = new Map<Block, string>();
  #ids: Chunk["vendor"];
  #closed = 0;
  #isOpen = false;

  constructor(options: Options, sink?: BlockSink) {
    this.#options = options;
    this.#sink = sink;
  }

  static of(completion: Completion, options: Options): Block[] {
    const blocks = new Blocks(options);
    for (const chunk of chunksOf(completion)) blocks.add(chunk);
    blocks.end();
    return blocks.all;
  }

  add({ choices, vendor }: Chunk): void {
    if (vendor) this.#ids = { ...this.#ids, ...vendor };
    const delta = choices.find(({ index }) => index === 0)?.delta;
    if (!delta) return;
    this.#addThinking(delta);
    if (delta.content) this.#grow(this.#last("text"), delta.content);
    const citations = this.#own(delta.vendor_citations);
    if (citations.length > 0) this.#last("text").citations.push(...citations);
    if (delta.refusal) this.#grow(this.#last("refusal"), delta.refusal);
    for (const { index, id, function: call } of delta.tool_calls ?? []) {
      const block = this.#calls.get(index) ?? this.#begin("call", { id });
      this.#calls.set(index, block);
      block.name ||= call?.name;
      this.#grow(block, call?.arguments ?? "");
    }
    this.#flush(false);
  }

  end(): void {
    if (this.all.length === 0) this.#begin("text");
    for (const call of this.#calls.values()) if (call.text === "") this.#grow(call, "{}");
    this.#flush(true);
  }

  #own(items: VendorItem[] = []): Item[] {
    return items.filter(({ protocol }) => protocol === this.#options.protocol).map(({ item }) => item);
  }

  /** In a stream a signed item follows the text that it signs. In a whole answer the items hold all of that text. */
  #addThinking({ reasoning_content: text, vendor_items }: Delta): void {
    const items = this.#own(vendor_items);
    if (typeof text === "string" && text && items.length === 0 && this.#options.showsThinking)
      this.#grow(this.#last("thinking"), text);
    for (const item of items) {
      if (item.type !== "thinking" && item.type !== "reasoning") {
        this.#begin("vendor", { item });
        continue;
      }
      const block = this.#last("thinking");
      const summary = [item.summary ?? []].flat().map((part) => Object(part).text);
      if (block.text === "") this.#grow(block, String(item.thinking ?? summary.join("")));
      Object.assign(block, { item, id: item.id });
    }
  }

  #last(kind: Block["kind"]): Block {
    const last = this.all.at(-1);
    if (last?.kind === kind && !last.item) return last;
    return this.#begin(kind, { id: kind === "thinking" ? this.#ids?.reasoningId : this.#ids?.messageId });
  }

  #begin(kind: Block["kind"], fields?: Partial<Block>): Block {
    const block = { kind, index: this.all.length, text: "", citations: [], ...fields };
    this.all.push(block);
    return block;
  }

  #grow(block: Block, text: string): void {
    block.text += text;
    this.#unsent.set(block, (this.#unsent.get(block) ?? "") + text);
  }

  #flush(isEnd: boolean): void {
    const sink = this.#sink;
    for (const block of sink ? this.all.slice(this.#closed) : []) {
      if (block.kind === "call" && !block.name && !isEnd) return;
      if (!this.#isOpen) sink?.open(block);
      this.#isOpen = true;
      const text = this.#unsent.get(block);
      if (text) sink?.grow(block, text);
      this.#unsent.delete(block);
      const mayGrow = block === this.all.at(-1) || (block.kind === "call" && !isWholeJson(block.text));
      if (mayGrow && !isEnd) return;
      sink?.close(block);
      this.#isOpen = false;
      this.#closed++;
    }
  }
}
