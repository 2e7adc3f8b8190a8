import type { Message } from "../../core/protocol/chat.ts";
import { type Answer, rejection } from "./answer.ts";

/** A line of a recording, as far as a replay reads it. */
export interface ReplayRow {
  input: string | Message[];
  output?: string | null;
  toolCalls?: { name: string; arguments?: unknown }[];
  latencyMs?: number;
  inputTokens?: number;
  outputTokens?: number;
  error?: unknown;
}

export type Replay = (messages: Message[], speed: number) => Answer;

/** Answers with the recorded response to the same input. Several responses to one input take turns. */
export function replayOf(rows: readonly ReplayRow[]): Replay {
  const recorded = new Map<string, { rows: ReplayRow[]; turn: number }>();
  for (const row of rows) {
    const key = keyOf(typeof row.input === "string" ? [{ role: "user", content: row.input }] : row.input);
    const entry = recorded.get(key) ?? { rows: [], turn: 0 };
    entry.rows.push(row);
    recorded.set(key, entry);
  }

  return (messages, speed) => {
    // A bundle puts its own prompt before the caller's input, so the longest recorded ending is the match.
    for (let start = 0; start < messages.length; start++) {
      const entry = recorded.get(keyOf(messages.slice(start)));
      const row = entry?.rows[entry.turn++ % entry.rows.length];
      if (row) return answerOf(row, speed);
    }
    return rejection(400, "not_recorded", "messages", "The replayed recording has no answer to this input.");
  };
}

function keyOf(messages: Message[]): string {
  return JSON.stringify(messages.map(({ role, content }) => [role, content]));
}

function answerOf(row: ReplayRow, speed: number): Answer {
  const delayMs = (row.latencyMs ?? 0) / speed;
  if (row.error) return { kind: "error", delayMs, status: 500, message: "This is a replayed failure." };
  return {
    kind: "completion",
    delayMs,
    text: row.output ?? "",
    toolCalls: (row.toolCalls ?? []).map(({ name, arguments: given = {} }) => ({
      name,
      arguments: typeof given === "string" ? given : JSON.stringify(given),
    })),
    inputTokens: row.inputTokens,
    outputTokens: row.outputTokens,
  };
}
