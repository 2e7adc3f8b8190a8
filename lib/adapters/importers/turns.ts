import type { Bundle } from "../../core/bundle/schema.ts";
import { liquidVariablesIn } from "../../core/text/liquid.ts";
import { TAG } from "../../core/text/template.ts";
import { faultsOfTrying } from "../../core/util/validation.ts";
import type { Document } from "../files/document.ts";
import { placeAtLine, type Template } from "./draft.ts";
import type { Findings } from "./findings.ts";
import { asPlain } from "./liquid-text.ts";

/** One message of an imported template, or the place where a conversation so far goes. */
export interface Turn {
  role: string;
  /** In Liquid. */
  text: string;
  place: Document;
}

export const HISTORY = "history";

/** Stands in a translated text where a turn begins. It is made of characters for private use. */
export function turnMark(role: string, line: number): string {
  return `\uE002${line} ${role}\uE003`;
}

/** The turns of a text with marks in it. */
export function turnsIn(liquid: string, firstRole: string, template: Template): Turn[] {
  const [, ...parts] = (turnMark(firstRole, 1) + liquid).split(/\uE002(?=\d+ \w*\uE003)/);
  return parts.map((part) => {
    const [, line, role = "", text = ""] = /^(\d+) (\w*)\uE003(.*)$/s.exec(part) ?? [];
    return { role, text, place: placeAtLine(template, Number(line)) };
  });
}

const ONLY_TAG = new RegExp(`^${TAG}$`, "u");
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
  const liquid = historyAt < 0 ? all : all.slice(0, historyAt);
  const isPlain = liquid.every(({ text }) => asPlain(text) !== undefined);
  if (!isPlain && !findings.hasRefused) checkApart(liquid, findings);
  const turns = liquid.map((turn) => ({ ...turn, text: (isPlain && asPlain(turn.text)) || turn.text }));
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
    engine: isPlain ? undefined : "liquid",
    system:
      system.length > 0 ? [{ name: "system", text: system.map(({ text }) => text).join("\n\n") }] : undefined,
    examples: examples.length > 0 ? examples : undefined,
    user: user?.text,
  };
}

/** Each message is rendered on its own. */
function checkApart(turns: Turn[], findings: Findings): void {
  const assigned = new Set(turns.flatMap(({ text }) => text.match(/(?<=\{% assign )\S+/g) ?? []));
  for (const { text, place } of turns) {
    const [fault] = faultsOfTrying([], () => liquidVariablesIn(text));
    const shared = fault ? undefined : liquidVariablesIn(text).find((name) => assigned.has(name));
    if (fault)
      findings.refuse(
        place,
        `A block that is not closed within its message cannot be carried over: this ${fault.message}`,
      );
    if (shared)
      findings.refuse(
        place,
        `${shared} is set in one message and used in another, which cannot be carried over.`,
      );
  }
}

/** The variable that is the whole of the one user turn after the history, if there is such a turn. */
export function nextMessageIn(turns: Turn[]): string | undefined {
  const [history, next] = turns.filter(({ role, text }) => role === HISTORY || text.trim()).slice(-2);
  const isNext = history?.role === HISTORY && next?.role === "user";
  return isNext ? ONLY_TAG.exec(next.text.trim())?.[1] : undefined;
}

/** The caller's messages come last, so all that can follow a history is the caller's own next message. */
function checkAfterHistory(turns: Turn[], findings: Findings): void {
  const [history, ...later] = turns;
  if (!history) return;
  const next = later.length === 1 && nextMessageIn(turns);
  if (later.length === 0) findings.note(history.place, "Callers send the history as messages.");
  else if (next)
    findings.note(
      history.place,
      `Callers send the history as messages, with {{${next}}} as the last of them.`,
    );
  else
    findings.refuse(
      history.place,
      "Text after the history cannot be carried over: a caller's messages come last.",
    );
}
