// Many servers speak chat completions, each a little differently. Here their answers are held to one shape.

import type { Chunk, Completion, Delta } from "../../../core/protocol/chat.ts";
import { textIn } from "../../../core/protocol/completion-outcome.ts";
import { readCustomCall } from "../../../core/protocol/custom-calls.ts";
import { errorInsideAnswer, ProviderError } from "../../../core/protocol/failure.ts";
import { isRecord } from "../../../core/util/values.ts";

/** OpenRouter's and Mistral's, DeepSeek's, vLLM's and Gemini's ways of ending an answer that failed. */
const FAILED = /^(error|insufficient_system_resource|abort)$|malformed_function_call/i;

export function checkedCompletion(body: Completion): Completion {
  throwIfFailed(body);
  const { choices } = body;
  if (!Array.isArray(choices) || choices.length === 0) {
    throw new ProviderError("malformed", "The provider's answer has no choices.");
  }
  for (const choice of choices) {
    throwIfFailed(choice);
    // Gemini leaves the message out of a choice that it filtered.
    choice.message ??= { role: "assistant", content: null };
    tidy(choice.message);
  }
  return body;
}

export function checkedChunk(chunk: Chunk): Chunk {
  throwIfFailed(chunk);
  chunk.choices ??= [];
  if (chunk.choices.includes(null as never)) chunk.choices = chunk.choices.filter(Boolean);
  for (const choice of chunk.choices) {
    throwIfFailed(choice);
    choice.index ??= 0;
    choice.delta ??= {};
    tidy(choice.delta);
  }
  return chunk;
}

/** Some servers report a failure inside a 200. */
function throwIfFailed(part: {
  error?: unknown;
  object?: unknown;
  finish_reason?: unknown;
  choices?: unknown;
}): void {
  const { error, object, finish_reason: reason } = part;
  const isSet = isRecord(error) ? Object.values(error).some(Boolean) : error;
  if (isSet || object === "error") throw errorInsideAnswer(part, Number(Object(error ?? part).code));
  if (typeof reason === "string" && FAILED.test(reason))
    throw new ProviderError("server", "The provider ended its answer with an error.", { code: reason });
}

/** Holds a message or a delta to the types that the rest of Haldane counts on. */
function tidy(said: Delta): void {
  const calls = said.tool_calls ?? [];
  if (typeof said !== "object" || typeof (said.refusal || "") !== "string" || !Array.isArray(calls))
    throw new ProviderError("malformed", "The provider's message is not in its protocol.");
  if (typeof (said.content ?? "") !== "string") {
    // Mistral's reasoning models answer with a list of parts, and think in some of them.
    const parts: { thinking?: unknown }[] = [said.content as never].flat();
    const thinking = parts.map((part) => textIn(part?.thinking)).join("");
    if (thinking) said.reasoning_content = thinking;
    said.content = textIn(parts);
  }
  if (calls.length === 0) return;
  said.tool_calls = calls.filter((call) => typeof call === "object" && call !== null);
  for (const call of said.tool_calls) {
    readCustomCall(call);
    call.function ??= {};
    // Some servers send the arguments as an object.
    const given = call.function.arguments ?? "";
    call.function.arguments = typeof given === "string" ? given : JSON.stringify(given);
  }
}
