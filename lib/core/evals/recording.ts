// A run of a suite as a recording, and a recording in the place of a model.

import { outcomeOf, parseRow, type RecordingRow } from "../behavior/recording.ts";
import { rendererFor } from "../bundle/render.ts";
import type { Bundle } from "../bundle/schema.ts";
import type { Case } from "../bundle/suite-schema.ts";
import type { Ask } from "../graders/grade.ts";
import type { Input, Message } from "../protocol/chat.ts";
import type { Outcome } from "../protocol/outcome.ts";
import { messageOf } from "../util/errors.ts";
import { groupBy, sortedJson } from "../util/values.ts";
import type { Played } from "./conversation.ts";

/** Variables go in as JSON, not through the prompt, so that the recordings of two prompts pair up. */
function inputOf({ variables = {}, messages = [] }: Input): string | Message[] {
  const opening = Object.keys(variables).length > 0 ? [{ role: "user", content: sortedJson(variables) }] : [];
  const all = [...opening, ...messages];
  const [only] = all;
  return all.length === 1 && only?.role === "user" && typeof only.content === "string" ? only.content : all;
}

export function rowOf(
  each: Input & Partial<Pick<Case, "id" | "category" | "expected">>,
  outcome: Played,
): RecordingRow {
  const { text, refusal, toolCalls, latencyMs, usage, costUsd, failure, retrievedIds, calls } = outcome;
  return {
    input: inputOf(each) as RecordingRow["input"],
    output: text || (refusal ?? ""),
    category: each.category,
    toolCalls:
      toolCalls.length > 0
        ? toolCalls.map((call) => ({ name: call.name, arguments: call.arguments }))
        : undefined,
    latencyMs: latencyMs && Math.round(latencyMs),
    inputTokens: usage?.inputTokens,
    outputTokens: usage?.outputTokens,
    costUsd,
    error: failure?.message,
    expected: each.expected,
    metadata: {
      caseId: each.id,
      refusal,
      retrievedIds,
      calls: calls?.map((call) => rowOf(call.input, call.outcome)),
    },
  };
}

function keyOf(input: string | Message[]): string {
  const messages = typeof input === "string" ? [{ role: "user", content: input }] : input;
  return JSON.stringify(messages.map(({ role, content }) => [role, content]));
}

/** Gives the row recorded for the first of some inputs that has one. Several rows of one input take turns. */
export type Playback = (inputs: (string | Message[])[]) => RecordingRow | undefined;

export function playbackOf(rows: readonly RecordingRow[]): Playback {
  const recorded = groupBy(rows.flatMap(callsIn), ({ input }) => keyOf(input));
  return (inputs) => {
    const answers = inputs.map((input) => recorded.get(keyOf(input))).find(Boolean);
    const row = answers?.shift();
    if (row) answers?.push(row);
    return row;
  };
}

/** A bundle puts its own prompt before the caller's input, so a recording may have any ending, the longest first. */
export function endingsOf(messages: Message[]): Message[][] {
  return messages.map((_, start) => messages.slice(start));
}

/** A recording in the place of a bundle's model. */
export function replaying(rows: RecordingRow[], bundle: Bundle): Ask {
  const playback = playbackOf(rows);
  return async (input) => {
    try {
      const row = playback(formsOf((await rendererFor(bundle))(input), input));
      if (!row) return failed("The recording has no answer to this input.");
      const { refusal, retrievedIds } = Object(row.metadata);
      return {
        ...outcomeOf(row),
        ...(typeof refusal === "string" && {
          refusal,
          text: row.output === refusal ? "" : (row.output ?? ""),
        }),
        retrievedIds: Array.isArray(retrievedIds) ? retrievedIds.map(String) : undefined,
      };
    } catch (error) {
      return failed(messageOf(error));
    }
  };
}

/** A conversation's row holds a row for each of its calls. */
function callsIn(row: RecordingRow): RecordingRow[] {
  const { calls } = Object(row.metadata);
  return Array.isArray(calls) ? calls.map((call) => parseRow(JSON.stringify(call), "metadata.calls")) : [row];
}

/** A recording made elsewhere has what the model saw, or the end of that, or the value of the one variable. */
function formsOf(messages: Message[], input: Input): (string | Message[])[] {
  const [only, ...others] = Object.values(input.variables ?? {});
  const bare = typeof only === "string" && others.length === 0 ? [only] : [];
  return [inputOf(input), ...endingsOf(messages), ...bare];
}

function failed(message: string): Outcome {
  return { text: "", toolCalls: [], failure: { kind: "rejected", message } };
}
