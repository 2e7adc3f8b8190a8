import type { Input } from "../protocol/chat.ts";
import { rewriteStrings, stringsIn } from "../util/values.ts";
import type { KeptAnswer } from "./example.ts";

/** The images that came with an input. One that is only named by its address is not fetched. */
export function imagesIn(input: Input): string[] {
  return stringsIn(input).filter((text) => text.startsWith("data:image/"));
}

export function inputText(input: Input): string {
  const { variables = {}, messages = [] } = rewriteStrings(input, (text) =>
    text.startsWith("data:image/") ? "[image]" : text,
  );
  const said = messages.map(({ role, content, tool_calls }) => [role, content ?? tool_calls]);
  return [...Object.entries(variables), ...said]
    .map(([name, value]) => `${name}: ${typeof value === "string" ? value : JSON.stringify(value)}`)
    .join("\n");
}

export function answerText({ output, toolCalls, refusal, error }: KeptAnswer): string {
  const calls = toolCalls.map((call) => `${call.name}(${call.arguments})`);
  return (
    [output, ...calls, refusal && `Refused: ${refusal}`, error && `Failed: ${error}`]
      .filter(Boolean)
      .join("\n") || "(empty)"
  );
}
