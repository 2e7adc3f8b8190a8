import { type ChatRequest, type Message, toolCallsOf, type VendorItem } from "../../../core/protocol/chat.ts";
import { writeCustomCall } from "../../../core/protocol/custom-calls.ts";
import { carries } from "../../../core/protocol/vendor-request.ts";

/** The neutral form without what only Haldane knows. */
export function chatBodyOf(request: ChatRequest): object {
  const { vendor_tools: others, messages } = request;
  if (!others && !messages.some((message) => message.vendor_items || message.tool_calls)) return request;
  const tools = others ? [...(request.tools ?? []), ...others] : request.tools;
  return { ...request, vendor_tools: undefined, tools, messages: messages.map(chatMessageOf) };
}

function chatMessageOf({ vendor_items = [], vendor_outline, ...rest }: Message): object {
  const message = rest as Message;
  // This throws for an item that would be missed.
  for (const item of vendor_items as VendorItem[]) carries("chat", item);
  return message.tool_calls ? { ...message, tool_calls: toolCallsOf(message).map(writeCustomCall) } : message;
}
