import type { Input, Message } from "../protocol/chat.ts";
import { type Fill, fill as fillPlain } from "../text/template.ts";
import { HaldaneError } from "../util/errors.ts";
import type { Bundle } from "./schema.ts";
import { bindVariables } from "./variables.ts";

type Templated = Pick<Bundle, "prompt" | "variables">;

/** Throws for an input that the bundle cannot take. */
export type Render = (input: Input) => Message[];

/** Liquid would slow every cold start, so it loads only for a bundle that opts in. */
export async function rendererFor(bundle: Templated): Promise<Render> {
  const fill = bundle.prompt?.engine ? (await import("../text/liquid.ts")).fillLiquid : fillPlain;
  return (input) => renderMessages(bundle, input, fill);
}

/**
 * The messages that the model sees: the system prompt, the examples, the user template, then the caller's
 * messages. With a user template those continue the conversation that it opens, as tool results do.
 */
function renderMessages(bundle: Templated, input: Input, fill: Fill): Message[] {
  const { engine, system = [], examples = [], user } = bundle.prompt ?? {};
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
  const sections = system.map(({ text }) => fill(text, values));
  // A section that its condition leaves empty takes its blank line along.
  const systemText = sections.filter((text) => !engine || text.trim() !== "").join("\n\n");
  return [
    ...(systemText === "" ? [] : [{ role: "system", content: systemText }]),
    ...examples.map(({ role, content }) => ({ role, content: fill(content, values) })),
    ...(user === undefined ? [] : [{ role: "user", content: fill(user, values) }]),
    ...messages,
  ];
}
