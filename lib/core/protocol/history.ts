// A conversation's earlier tool calls, made acceptable to the model that is to continue it.

import { hash } from "node:crypto";
import { type ChatToolCall, type Message, partsOf, toolCallsOf, type VendorItem } from "./chat.ts";
import { textIn } from "./completion-outcome.ts";
import type { ModelRules } from "./model-rules.ts";
import { stateOfCall, stateOfMessage, withoutState } from "./origin.ts";
import { isThinking } from "./vendor-request.ts";

/** Google documents this value for calls that Gemini did not make. */
const UNSIGNED = { google: { thought_signature: "skip_thought_signature_validator" } };
/** What every vendor takes but Mistral. */
const PORTABLE_ID = /^[\w-]{1,40}$/;

export interface Reader extends Pick<ModelRules, "demands" | "toolId"> {
  /** Its `modelKey`. */
  model: string;
  /** It is to be shown no tool call as such, not even its own. */
  takesOnlyText?: boolean;
  /** It has refused the conversation's reasoning, so what is not known to be its own counts as another's. */
  refusesUnknownReasoning?: boolean;
}

export interface History {
  messages: Message[];
  /** Some of its tool calls are another model's, or may be. */
  isForeign: boolean;
  /** More than ids had to change. */
  isRewritten: boolean;
}

/** Where the tool loop that is under way began, or the end if there is none. */
export function startOfOpenLoop(messages: Message[]): number {
  const lastTurn = messages.findLastIndex(({ role }) => role === "assistant");
  if (messages[lastTurn + 1]?.role !== "tool") return messages.length;
  return messages.findLastIndex(({ role }, index) => role === "user" && index < lastTurn) + 1;
}

/** A model gets back all that came with its own calls, and nothing that came with another's. */
export function historyFor(given: Message[], reader: Reader): History {
  const history: History = { messages: [], isForeign: false, isRewritten: false };
  const loopStart = startOfOpenLoop(given);
  const ids = new ToolIds();
  /** The tools of the latest calls that were turned into text, by id. */
  let toldAsText = new Map<unknown, string>();
  const results: { tool: string; result: Message }[] = [];

  for (const [index, message] of given.entries()) {
    const calls = toolCallsOf(message);
    if (message.role === "tool") {
      const tool = toldAsText.get(message.tool_call_id);
      if (tool === undefined)
        history.messages.push({ ...message, tool_call_id: ids.of(message.tool_call_id) });
      else results.push({ tool, result: message });
      if (results.length > 0 && given[index + 1]?.role !== "tool")
        history.messages.push(resultsAsText(results.splice(0)));
      continue;
    }
    const isUnknownReasoning = reader.refusesUnknownReasoning === true && hasReasoning(message);
    if (calls.length === 0) {
      const losesState = message.role === "assistant" && (reader.takesOnlyText || isUnknownReasoning);
      history.messages.push(losesState ? withoutState(message) : message);
      history.isRewritten ||= isUnknownReasoning;
      continue;
    }

    const origin = calls.find((call) => call.origin)?.origin;
    const isOwn = origin?.model === reader.model;
    const isForeign = !isOwn && (origin?.model !== undefined || isUnknownReasoning);
    const whole = restored(message);
    const hasState = stateOfMessage(whole) !== undefined || toolCallsOf(whole).some(stateOfCall);
    // What a caller wrote in the provider's own protocol is the provider's to judge.
    const isCallersOwn = !origin && message.vendor_turn !== undefined;
    // Vendors check only the loop that is under way. Before it, a caller's own calls stay as they are.
    const isChecked = isForeign || (!isOwn && !isCallersOwn && !hasState && index >= loopStart);
    const demand = isChecked ? reader.demands : undefined;
    const asText =
      reader.takesOnlyText || demand === "proof" || (demand === "thinking" && index >= loopStart);
    history.isForeign ||= isForeign || (origin !== undefined && !isOwn);
    history.isRewritten ||=
      asText || (isForeign && hasState) || (demand !== undefined && demand !== "thinking");

    toldAsText = new Map(asText ? calls.map(({ id, function: call }) => [id, call.name]) : []);
    const pattern = isOwn ? undefined : (reader.toolId ?? (isForeign ? PORTABLE_ID : undefined));
    const shown = isForeign && hasState ? withoutState(whole) : whole;
    history.messages.push(
      asText ? callsAsText(message) : ids.fit(withStandIn(shown, demand), pattern, isCallersOwn),
    );
  }
  return history;
}

export function hasReasoning(message: Message): boolean {
  return ((message.vendor_items ?? []) as VendorItem[]).some(isThinking);
}

function restored(message: Message): Message {
  const calls = toolCallsOf(message);
  const state = calls.find(({ origin }) => origin?.message)?.origin?.message;
  const tool_calls = calls.map(({ origin, ...call }) => ({ ...call, ...origin?.call }));
  const whole: Message = { ...message, ...state, tool_calls };
  // The turn as the caller wrote it will not do if it lacks the reasoning.
  if (hasReasoning(whole) && !hasReasoning(message)) delete whole.vendor_turn;
  return whole;
}

function withStandIn(message: Message, demand: Reader["demands"]): Message {
  if (demand === "reasoning_content") return { ...message, reasoning_content: "" };
  if (demand !== "thought_signature") return message;
  return {
    ...message,
    tool_calls: toolCallsOf(message).map((call) => ({ ...call, extra_content: UNSIGNED })),
  };
}

function callsAsText(message: Message): Message {
  const told = toolCallsOf(message).map(
    ({ function: call }) => `[Called ${call.name} with ${call.arguments}]`,
  );
  return { role: "assistant", content: [textIn(message.content), ...told].filter(Boolean).join("\n") };
}

/** The results of one turn go in one message, since some models need the roles to alternate. */
function resultsAsText(results: { tool: string; result: Message }[]): Message {
  const parts = results.flatMap(({ tool, result }) => [
    { type: "text", text: `[Result of ${tool}: ${textIn(result.content)}]` },
    ...partsOf(result).filter(({ type }) => type !== "text"),
  ]);
  const isText = parts.every(({ type }) => type === "text");
  return { role: "user", content: isText ? parts.map((part) => part.text).join("\n") : parts };
}

/** Replaces ids that a model would refuse, or that repeat, and tells each result the id of its call. */
class ToolIds {
  readonly #used = new Set<unknown>();
  readonly #latest = new Map<unknown, ChatToolCall["id"][]>();

  fit(message: Message, pattern: RegExp | undefined, mayRepeat: boolean): Message {
    this.#latest.clear();
    const tool_calls = toolCallsOf(message).map((call) => {
      const fits = !pattern || (pattern.test(call.id ?? "") && (mayRepeat || !this.#used.has(call.id)));
      // Nine letters and digits suit every vendor.
      const id = fits ? call.id : hash("sha256", `${this.#used.size} ${call.id}`).slice(0, 9);
      this.#used.add(id);
      if (!this.#latest.get(call.id)?.push(id)) this.#latest.set(call.id, [id]);
      return { ...call, id };
    });
    for (const each of this.#latest.values()) each.reverse();
    return { ...message, tool_calls };
  }

  of(given: unknown): unknown {
    return this.#latest.get(given)?.pop() ?? given;
  }
}
