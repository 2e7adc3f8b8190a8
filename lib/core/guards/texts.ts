// Where the text is in a request and in a response.

import type { RunInput } from "../bundle/request.ts";
import { rewriteBlockTexts } from "../protocol/block-texts.ts";
import type { ChatMessage, Completion, Fields, Message } from "../protocol/chat.ts";
import type { Turn, VendorRequest } from "../protocol/vendor-request.ts";
import type { Rewrite } from "../util/values.ts";
import { rewriteStrings } from "../util/values.ts";

/** The parameters that hold text for a model. */
const WITH_TEXT = ["context_management", "prompt"];

/**
 * Rewrites the variables and the text of the messages. Images are passed over. A request that is also kept as its
 * caller wrote it has its text twice, and a provider gets one of the two, so each gets a rewrite of its own.
 */
export function rewriteInput<T extends RunInput>(input: T, start: () => Rewrite): T {
  const [rewrite, rewriteAgain] = [start(), start()];
  const rewriteMessage = (message: Message): Message =>
    message.content ? { ...message, content: rewriteBlockTexts(message.content, rewrite) } : message;
  const variables = rewriteStrings(input.variables, rewrite);
  const rewritten = { ...input, variables, messages: input.messages?.map(rewriteMessage) };
  if (!input.vendor?.turns) return rewritten;
  // The variables count towards a length.
  rewriteStrings(input.variables, rewriteAgain);
  return { ...rewritten, vendor: rewriteVendorRequest(input.vendor, rewriteAgain) };
}

function rewriteVendorRequest(vendor: VendorRequest, rewrite: Rewrite): VendorRequest {
  const turns = vendor.turns?.map((turn) => rewriteTurn(turn, rewrite));
  const body: Fields = { ...vendor.body };
  for (const name of WITH_TEXT) if (body[name]) body[name] = rewriteBlockTexts(body[name], rewrite);
  return { ...vendor, turns, body };
}

/** Vendors refuse an empty text, so a turn that is left with one is given up, and its messages are translated. */
function rewriteTurn(turn: Turn, rewrite: Rewrite): Turn {
  let isEmptied = false;
  const items = rewriteBlockTexts(turn.items, (text) => {
    const rewritten = rewrite(text);
    isEmptied ||= rewritten === "" && text !== "";
    return rewritten;
  });
  return { ...turn, items, span: isEmptied ? 0 : turn.span };
}

/** Rewrites each choice's content and, if asked, its commentary and the arguments of its tool calls. */
export function rewriteOutput(completion: Completion, rewrite: Rewrite, withToolCalls: boolean): Completion {
  const rewriteMessage = ({ content, tool_calls, ...message }: ChatMessage): ChatMessage => ({
    ...message,
    content: rewriteStrings(content, rewrite),
    ...(withToolCalls && message.commentary && { commentary: rewrite(message.commentary) }),
    ...(withToolCalls &&
      message.function_call && {
        function_call: {
          ...message.function_call,
          arguments: rewriteArguments(message.function_call.arguments ?? "", rewrite),
        },
      }),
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
