// The kinds of item in the input of the Responses API.

import type { Fields } from "./chat.ts";

/** Messages and references need not say their type. */
export function typeOf(item: Fields): unknown {
  return item.type ?? (item.role ? "message" : item.id && "item_reference");
}

/** Or a reference to it. */
export function isReasoning(item: Fields): boolean {
  return (
    item.type === "reasoning" || (typeOf(item) === "item_reference" && String(item.id).startsWith("rs_"))
  );
}

/** Of reasoning: the item does not hold it, so only a provider that has stored it can take it. */
export function isOnlyNamed({ encrypted_content, content }: Fields): boolean {
  return !encrypted_content && !Object(content).length;
}
