import type { Bundle } from "../../core/bundle/schema.ts";
import type { Document } from "../files/document.ts";
import type { Findings } from "./findings.ts";

/** One message of an imported template, or the place where a conversation so far goes. */
export interface Turn {
  role: string;
  text: string;
  place: Document;
}

export const HISTORY = "history";

const ROLE_OF_WORD = new Map([
  ["model", "assistant"],
  ["developer", "system"],
]);

/** A bundle's prompt is system text, then examples, then one user template, and then the caller's messages. */
export function promptOf(written: Turn[], findings: Findings): Bundle["prompt"] {
  const all = written
    .map((turn) => ({ ...turn, role: ROLE_OF_WORD.get(turn.role) ?? turn.role, text: turn.text.trim() }))
    .filter(({ role, text }) => text !== "" || role === HISTORY);
  const historyAt = all.findIndex(({ role }) => role === HISTORY);
  const turns = historyAt < 0 ? all : all.slice(0, historyAt);
  if (historyAt >= 0) checkAfterHistory(all.slice(historyAt), findings);

  const systemTurns = turns.findIndex(({ role }) => role !== "system");
  const system = turns.splice(0, systemTurns < 0 ? turns.length : systemTurns);
  const last = turns.at(-1);
  const user = last?.role === "user" ? turns.pop() : undefined;
  if (
    last?.role === "assistant" &&
    turns.some(({ role, text }) => role === "user" && text.includes("{{")) &&
    historyAt < 0
  )
    findings.refuse(last.place, "A last turn that starts the model's answer for it cannot be carried over.");
  const examples = turns.flatMap(({ role, text: content, place }) => {
    if (role === "user" || role === "assistant") return [{ role, content } as const];
    findings.refuse(
      place,
      `A ${role} turn cannot stand here: a prompt has system text, then user and assistant turns.`,
    );
    return [];
  });
  return {
    system:
      system.length > 0 ? [{ name: "system", text: system.map(({ text }) => text).join("\n\n") }] : undefined,
    examples: examples.length > 0 ? examples : undefined,
    user: user?.text,
  };
}

/** The caller's messages come last, so all that can follow a history is the caller's own next message. */
function checkAfterHistory([history, next, ...more]: Turn[], findings: Findings): void {
  if (!history) return;
  if (!next) findings.note(history.place, "Callers send the history as messages.");
  else if (more.length === 0 && next.role === "user" && /^\{\{\w+\}\}$/.test(next.text))
    findings.note(
      history.place,
      `Callers send the history as messages, with ${next.text} as the last of them.`,
    );
  else
    findings.refuse(
      history.place,
      "Text after the history cannot be carried over: a caller's messages come last.",
    );
}
