import type { RecordingRow } from "../../core/behavior/recording.ts";
import { type Answer, rejection } from "./answer.ts";

/** A recorded row as the simulator's answer, `speed` times as fast. */
export function replayed(row: RecordingRow | undefined, speed: number): Answer {
  if (!row)
    return rejection(400, "not_recorded", "messages", "The replayed recording has no answer to this input.");
  const delayMs = (row.latencyMs ?? 0) / speed;
  if (row.error) return { kind: "error", delayMs, status: 500, message: "This is a replayed failure." };
  return {
    kind: "completion",
    delayMs,
    text: row.output ?? "",
    toolCalls: row.toolCalls ?? [],
    inputTokens: row.inputTokens ?? undefined,
    outputTokens: row.outputTokens ?? undefined,
  };
}
