// Plays a case to a version: its turns in order, with the scripted result of each tool that the model calls.
import type { Case, ToolResult } from "../bundle/suite-schema.ts";
import type { Ask } from "../graders/grade.ts";
import { withoutReasoning } from "../graders/reasoning.ts";
import { textOfValue } from "../graders/suite.ts";
import type { Values } from "../graders/text.ts";
import { matchesCall } from "../graders/tools.ts";
import type { Input, Message } from "../protocol/chat.ts";
import type { Outcome, ToolCall } from "../protocol/outcome.ts";
import { LIMITS } from "../util/limits.ts";

/** What was put to a version, and what came of it. */
export interface Exchange {
  input: Input;
  outcome: Outcome;
}

/** The last answer of several calls, with the tool calls, time, tokens and cost of them all. */
export interface Played extends Outcome {
  /** Each call, where there were several. */
  calls?: Exchange[];
}

export interface Conversation {
  /** Each turn that the model answered. Its input ends where its last call's did. */
  turns: Exchange[];
  whole: Played;
  /** Why it stopped before its end through the model's fault, as the end of a sentence about the answer. */
  brokenOff?: string;
}

export async function converse(each: Case, ask: Ask, values: Values): Promise<Conversation> {
  const { variables, turns: script = [{}], toolResults = [] } = each;
  const calls: Exchange[] = [];
  const turns: Exchange[] = [];
  const ended = (brokenOff?: string): Conversation => ({ turns, whole: joined(calls), brokenOff });
  let messages: Message[] | undefined = each.messages;

  for (const [index, { user }] of script.entries()) {
    if (user !== undefined) messages = [...(messages ?? []), { role: "user", content: user }];
    const start = calls.length;
    for (let round = 0; ; round++) {
      const input = { variables, messages };
      const outcome = await ask(input);
      calls.push({ input, outcome });
      if (outcome.failure) return ended();

      const called = outcome.toolCalls.map((call, position) => ({
        ...call,
        id: call.id ?? `call_${calls.length}_${position}`,
        scripted: toolResults.find((result) => matchesCall(result, call, values)),
      }));
      const unscripted = called.find(({ scripted }) => !scripted);
      messages = [...(messages ?? []), ...messagesOf(outcome, called)];
      if (
        called.length === 0 ||
        (unscripted && index === script.length - 1 && isAwaited(each, unscripted, values))
      ) {
        turns.push({ input, outcome: joined(calls.slice(start)) });
        break;
      }
      if (unscripted)
        return ended(`calls ${unscripted.name}(${unscripted.arguments}), for which the case has no result`);
      if (round === LIMITS.toolRounds) return ended(`still calls tools after ${LIMITS.toolRounds} results`);
    }
  }
  return ended();
}

/** A call is the last answer where the case scripts no results, or asks for that call. */
function isAwaited({ toolResults, expect = [], turns }: Case, call: ToolCall, values: Values): boolean {
  const graders = [...expect, ...(turns?.at(-1)?.expect ?? [])];
  return !toolResults || graders.some(({ callsTool }) => callsTool && matchesCall(callsTool, call, values));
}

function messagesOf({ text, refusal }: Outcome, called: (ToolCall & { scripted?: ToolResult })[]): Message[] {
  const content = withoutReasoning(text) || (refusal ?? "");
  if (called.length === 0) return [{ role: "assistant", content }];
  const tool_calls = called.map(({ id, name, arguments: given }) => ({
    id,
    type: "function",
    function: { name, arguments: given },
  }));
  return [
    { role: "assistant", content: content || null, tool_calls },
    ...called.map(({ id, scripted }) => ({
      role: "tool",
      tool_call_id: id,
      content: textOfValue(scripted?.result),
    })),
  ];
}

function joined(calls: Exchange[]): Played {
  const outcomes = calls.map(({ outcome }) => outcome);
  const last = outcomes.at(-1) ?? { text: "", toolCalls: [] };
  if (calls.length <= 1) return last;
  const sumOf = (amountOf: (outcome: Outcome) => number | undefined): number | undefined => {
    const sum = outcomes.reduce((total, outcome) => total + (amountOf(outcome) ?? Number.NaN), 0);
    return Number.isNaN(sum) ? undefined : sum;
  };
  return {
    ...last,
    toolCalls: outcomes.flatMap(({ toolCalls }) => toolCalls),
    latencyMs: sumOf(({ latencyMs }) => latencyMs),
    costUsd: sumOf(({ costUsd }) => costUsd),
    usage: {
      inputTokens: sumOf(({ usage }) => usage?.inputTokens),
      outputTokens: sumOf(({ usage }) => usage?.outputTokens),
    },
    calls,
  };
}
