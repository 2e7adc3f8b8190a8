import type { RunInput } from "../../../core/bundle/request.ts";
import type { Bundle } from "../../../core/bundle/schema.ts";
import type { Message, VendorItem } from "../../../core/protocol/chat.ts";

/**
 * Settles whether the provider stores a response. Callers of the Responses API expect that unless they say otherwise,
 * and get it where the bundle allows it.
 */
export function withStoring(input: RunInput, { callers }: Bundle, store: unknown): RunInput {
  const { vendor, messages } = input;
  if (vendor?.protocol !== "responses") return input;
  const isStored = store !== false && callers?.allow?.includes("storedResponses");
  const kept = messages?.flatMap((message) => withoutShownReasoning(message, isStored));
  const params = { ...vendor.params, ...(isStored && { store: true }) };
  return { ...input, messages: kept, vendor: { ...vendor, params } };
}

/** Clients hand back reasoning that was only shown to them. What a model needs of it is in its tool calls' ids. */
function withoutShownReasoning(message: Message, isStored?: boolean): Message[] {
  const { vendor_items: items, ...rest } = message;
  if (!items) return [message];
  const kept = (items as VendorItem[]).filter(({ item: { type, id, encrypted_content } }) => {
    const isReasoning = type === "reasoning" || (type === "item_reference" && String(id).startsWith("rs_"));
    return !isReasoning || encrypted_content || (isStored && !String(id).startsWith("rs_req_"));
  });
  if (kept.length > 0) return [{ ...rest, vendor_items: kept }];
  return rest.content === null && !rest.tool_calls ? [] : [rest];
}
