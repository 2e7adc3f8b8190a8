// A conversation as any vendor or dataset writes it, in OpenAI's form.
import type { Grader } from "../../core/bundle/suite-schema.ts";
import type { Message } from "../../core/protocol/chat.ts";
import { textIn } from "../../core/protocol/completion-outcome.ts";
import { parseExactJson } from "../../core/text/exact-json.ts";
import { literally } from "../../core/text/template.ts";
import { isRecord, rewriteStrings } from "../../core/util/values.ts";
import type { Document } from "../files/document.ts";
import type { Findings } from "./findings.ts";

const ROLE_OF_WORD = new Map(
  Object.entries({
    human: "user",
    gpt: "assistant",
    model: "assistant",
    ai: "assistant",
    chatbot: "assistant",
  }),
);
/** Bedrock's and Gemini's blocks have no type. */
const OTHER_VENDORS_PART = /^(undefined|image|tool_use|tool_result)$/;
const TEXT_PART = /^(undefined|input_text|output_text)$/;

export function isConversation(value: unknown): value is Record<string, unknown>[] {
  const isMessage = (item: unknown): boolean =>
    isRecord(item) &&
    ("role" in item ||
      "parts" in item ||
      ("from" in item && "value" in item) ||
      ("type" in item && "content" in item));
  return Array.isArray(value) && value.length > 0 && value.every(isMessage);
}

/** Anything that is no conversation is left for the schema to name. */
export function messagesIn(list: Document, findings: Findings): unknown {
  if (!isConversation(list.value)) return list.value;
  return list.value.map(({ from, value, parts, weight, type, ...message }) => {
    const word = String(message.role ?? from ?? type ?? "user").toLowerCase();
    const role = ROLE_OF_WORD.get(word) ?? word;
    const content = parts ?? value ?? message.content;
    const blocks = Array.isArray(content) ? content.map(Object) : undefined;
    if (blocks?.every((block) => typeof block.text === "string" && TEXT_PART.test(String(block.type))))
      return { ...message, role, content: textIn(blocks) };
    if (blocks?.some((block) => OTHER_VENDORS_PART.test(block.type)))
      findings.refuse(
        list,
        "A message with another vendor's images or tool blocks cannot be carried over. Write it as OpenAI does.",
      );
    return { ...message, role, ...(content !== undefined && { content }) };
  });
}

/** What a reference says, where it is written as a chat or as one message of it. */
export function replyIn(value: unknown): string | undefined {
  const last = [value].flat().at(-1);
  return isRecord(last) && last.role === "assistant" ? textIn(last.content) || undefined : undefined;
}

/** A chat that ends with the assistant's message holds its own reference answer. */
export function splitAnswer(
  messages: unknown,
): { messages: Message[]; expected?: string; expect: Grader[] } | undefined {
  const all: Message[] = isConversation(messages) ? (messages as Message[]) : [];
  const last = all.at(-1);
  if (last?.role !== "assistant" || all.length < 2) return undefined;
  const calls = [last.tool_calls ?? []].flat().map((call) => Object(call).function);
  const expect = [...calls, last.function_call].filter(isRecord).map(({ name, arguments: given }) => {
    const value = typeof given === "string" ? parseExactJson(given) : given;
    return {
      callsTool: {
        name: String(name),
        arguments: isRecord(value) ? rewriteStrings(value, literally) : undefined,
      },
    };
  });
  return {
    messages: all.slice(0, -1),
    expected: expect.length > 0 ? undefined : textIn(last.content),
    expect,
  };
}
