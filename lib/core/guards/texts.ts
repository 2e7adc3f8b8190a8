// Where the text is in a request and in a response.

import type { ChatMessage, Completion, Input, Message } from "../protocol/chat.ts";
import type { Rewrite } from "../util/values.ts";
import { rewriteStrings } from "../util/values.ts";

/** Rewrites the variables and the text of the messages. Images are passed over. */
export function rewriteInput<T extends Input>(input: T, rewrite: Rewrite): T {
  const rewriteMessage = ({ content, ...message }: Message): Message => ({
    ...message,
    content: Array.isArray(content)
      ? content.map((part) => (typeof part.text === "string" ? { ...part, text: rewrite(part.text) } : part))
      : content && rewrite(content),
  });
  return {
    ...input,
    variables: rewriteStrings(input.variables, rewrite),
    messages: input.messages?.map(rewriteMessage),
  };
}

/** Rewrites each choice's content and, if asked, the arguments of its tool calls. */
export function rewriteOutput(completion: Completion, rewrite: Rewrite, withToolCalls: boolean): Completion {
  const rewriteMessage = ({ content, tool_calls, ...message }: ChatMessage): ChatMessage => ({
    ...message,
    content: rewriteStrings(content, rewrite),
    tool_calls: tool_calls?.map((call) =>
      withToolCalls
        ? {
            ...call,
            function: { ...call.function, arguments: rewriteArguments(call.function.arguments, rewrite) },
          }
        : call,
    ),
  });
  const choices = completion.choices.map((choice) => ({
    ...choice,
    message: rewriteMessage(choice.message),
  }));
  return { ...completion, choices };
}

/** String by string, so that escapes hide nothing and the result is still JSON. */
function rewriteArguments(json: string, rewrite: Rewrite): string {
  try {
    const value = JSON.parse(json);
    const rewritten = JSON.stringify(rewriteStrings(value, rewrite));
    return rewritten === JSON.stringify(value) ? json : rewritten;
  } catch {
    return rewriteStrings(json, rewrite);
  }
}
