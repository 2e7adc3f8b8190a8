// Claude's signed thinking is the same at Anthropic and at Bedrock, in other words. Inside Haldane it has Anthropic's.

import type { Fields, VendorItem } from "./chat.ts";

/** Of a block's `reasoningContent`. Only a model that signs its reasoning takes it back. */
export function thinkingOf(reasoningContent: unknown): VendorItem[] {
  const { reasoningText, redactedContent: data } = Object(reasoningContent);
  const { text: thinking = "", signature } = Object(reasoningText);
  if (data) return [{ protocol: "messages", item: { type: "redacted_thinking", data } }];
  return signature ? [{ protocol: "messages", item: { type: "thinking", thinking, signature } }] : [];
}

export function reasoningContentOf({ type, thinking, signature, data }: Fields): Fields {
  if (type === "redacted_thinking") return { redactedContent: data };
  return { reasoningText: { text: thinking ?? "", signature } };
}
