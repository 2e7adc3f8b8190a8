// Chat has one text and one list of calls. The other protocols have blocks in any order, and refuse a turn that comes
// back in another. An outline keeps that order beside the chat message.

import {
  type ChatToolCall,
  type Fields,
  type Message,
  partsOf,
  type Slot,
  toolCallsOf,
  type VendorItem,
} from "./chat.ts";

export type Piece =
  | { kind: "item"; item: VendorItem }
  | { kind: "call"; call: ChatToolCall; fields?: Fields }
  | { kind: "text"; parts: Fields[]; fields?: Fields };

/** Only an answer with items or phases has an order that matters to its provider. */
export function outlineIfNeeded(slots: Slot[]): Slot[] | undefined {
  return slots.some((slot) => slot.kind === "item" || slot.fields?.phase) ? slots : undefined;
}

/** An answer's pieces as its provider gave them. What the outline has no slot for follows: items, text, then calls. */
export function inOrder(message: Message): Piece[] {
  const outline = (message.vendor_outline ?? []) as Slot[];
  const items = ((message.vendor_items ?? []) as VendorItem[]).values();
  const calls = toolCallsOf(message).values();
  const lengths = outline.flatMap((slot) => (slot.kind === "text" ? slot.length : []));
  const texts = divide(partsOf(message), lengths).values();
  const pieces: Piece[] = [];
  for (const slot of outline) {
    if (slot.kind === "item") {
      const { value: item } = items.next();
      if (item) pieces.push({ kind: "item", item });
    } else if (slot.kind === "call") {
      const { value: call } = calls.next();
      if (call) pieces.push({ kind: "call", call, fields: slot.fields });
    } else pieces.push({ kind: "text", parts: texts.next().value ?? [], fields: slot.fields });
  }
  for (const item of items) pieces.push({ kind: "item", item });
  for (const parts of texts) pieces.push({ kind: "text", parts });
  for (const call of calls) pieces.push({ kind: "call", call });
  return pieces;
}

/** The parts for each text slot. Text that a caller or a guard has changed stays whole, in the first. */
function divide(parts: Fields[], lengths: number[]): Fields[][] {
  if (parts.length === lengths.length) return parts.map((part) => [part]);
  const text = parts.length === 1 ? parts[0]?.text : undefined;
  const total = lengths.reduce((sum, length) => sum + length, 0);
  if (typeof text !== "string" || total === 0 || text.length !== total) return [parts];
  let end = 0;
  return lengths.map((length) => {
    end += length;
    return [{ type: "text", text: text.slice(end - length, end) }];
  });
}
