import { type ChatRequest, partsOf, toolCallsOf } from "./chat.ts";

/** The usual rule of thumb for English. In bytes, so that other scripts count for more. */
const BYTES_PER_TOKEN = 4;
const TOKENS_PER_MESSAGE = 4;
/** About what a large image takes. */
const TOKENS_PER_ATTACHMENT = 1600;

/** Roughly the input tokens of a request, with no tokenizer. */
export function estimateTokens({ messages, tools, response_format }: ChatRequest): number {
  const tokensIn = (value: unknown): number =>
    value
      ? Buffer.byteLength(typeof value === "string" ? value : JSON.stringify(value)) / BYTES_PER_TOKEN
      : 0;
  let tokens = tokensIn(tools) + tokensIn(response_format);
  for (const message of messages) {
    tokens += TOKENS_PER_MESSAGE;
    for (const call of toolCallsOf(message)) tokens += tokensIn(call.function);
    for (const part of partsOf(message))
      tokens += part.type === "text" ? tokensIn(part.text) : TOKENS_PER_ATTACHMENT;
  }
  return Math.ceil(tokens);
}
