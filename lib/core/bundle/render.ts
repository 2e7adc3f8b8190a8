import type { Input, Message } from "../protocol/chat.ts";
import { fill } from "../text/template.ts";
import { HaldaneError } from "../util/errors.ts";
import type { Bundle } from "./schema.ts";
import { bindVariables } from "./variables.ts";

/**
 * The messages that the model sees: the system prompt, the examples, the user template, then the caller's
 * messages. With a user template those continue the conversation that it opens, as tool results do.
 */
export function renderMessages(bundle: Pick<Bundle, "prompt" | "variables">, input: Input): Message[] {
  const { system = [], examples = [], user } = bundle.prompt ?? {};
  const { messages = [] } = input;
  const values = bindVariables(bundle, input.variables);
  if (user === undefined && messages.length === 0) {
    throw new HaldaneError(
      "invalid",
      "missing_messages",
      "This endpoint has no user template: send messages.",
      {
        details: { param: "messages" },
      },
    );
  }
  const systemText = system.map(({ text }) => fill(text, values)).join("\n\n");
  return [
    ...(systemText === "" ? [] : [{ role: "system", content: systemText }]),
    ...examples.map(({ role, content }) => ({ role, content: fill(content, values) })),
    ...(user === undefined ? [] : [{ role: "user", content: fill(user, values) }]),
    ...messages,
  ];
}
