import type { Input } from "../protocol/chat.ts";
import type { KeptAnswer } from "./example.ts";

export function inputText({ variables = {}, messages = [] }: Input): string {
  const parts = [...Object.entries(variables), ...messages.map(({ role, content }) => [role, content])];
  return parts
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
