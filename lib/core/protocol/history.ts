// A conversation's earlier tool calls, made acceptable to the model that is to continue it.

import { hash } from "node:crypto";
import { type ChatToolCall, type Message, partsOf, toolCallsOf } from "./chat.ts";
import { textIn } from "./completion-outcome.ts";
import type { ModelRules } from "./model-rules.ts";
import { stateOfCall, stateOfMessage, withoutState } from "./origin.ts";

/** Google documents this value for calls that Gemini did not make. */
const UNSIGNED = { google: { thought_signature: "skip_thought_signature_validator" } };
/** What every vendor takes but Mistral. */
const PORTABLE_ID = /^[\w-]{1,40}$/;

export interface Reader extends Pick<ModelRules, "demands" | "toolId"> {
  /** Its `modelKey`. */
  model: string;
  /** It is to be shown no tool call as such, not even its own. */
  takesOnlyText?: boolean;
}

export interface History {
  messages: Message[];
  /** Some of its tool calls are known to be another model's. */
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

  for (const [index, message] of given.entries()) {
    const calls = toolCallsOf(message);
    if (message.role === "tool") {
      const tool = toldAsText.get(message.tool_call_id);
      if (tool === undefined)
        history.messages.push({ ...message, tool_call_id: ids.of(message.tool_call_id) });
      else addResultAsText(history.messages, tool, message);
      continue;
    }
    if (calls.length === 0) {
      history.messages.push(reader.takesOnlyText ? withoutState(message) : message);
      continue;
    }

    const maker = calls.find(({ origin }) => origin)?.origin?.model;
    const [isOwn, isForeign] = [maker === reader.model, maker !== undefined && maker !== reader.model];
    const whole = restored(message);
    const hasState = stateOfMessage(whole) !== undefined || toolCallsOf(whole).some(stateOfCall);
    // Vendors check only the loop that is under way. Before it, a caller's own calls stay as they are.
    const isChecked = isForeign || (!isOwn && !hasState && index >= loopStart);
    const demand = isChecked ? reader.demands : undefined;
    const asText =
      reader.takesOnlyText || demand === "proof" || (demand === "thinking" && index >= loopStart);
    history.isForeign ||= isForeign;
    history.isRewritten ||=
      asText || (isForeign && hasState) || (demand !== undefined && demand !== "thinking");

    toldAsText = new Map(asText ? calls.map(({ id, function: call }) => [id, call.name]) : []);
    const pattern = isOwn ? undefined : (reader.toolId ?? (isForeign ? PORTABLE_ID : undefined));
    if (asText) history.messages.push(callsAsText(message));
    else
      history.messages.push(ids.fit(withStandIn(isForeign ? withoutState(whole) : whole, demand), pattern));
  }
  return history;
}

function restored(message: Message): Message {
  const calls = toolCallsOf(message);
  return Object.assign({}, message, ...calls.map(({ origin }) => origin?.message), {
    tool_calls: calls.map(({ origin, ...call }) => ({ ...call, ...origin?.call })),
  });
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
function addResultAsText(messages: Message[], tool: string, result: Message): void {
  const before = messages.at(-1)?.role === "user" ? partsOf(messages.pop() as Message) : [];
  const text = `[Result of ${tool}: ${textIn(result.content)}]`;
  const parts = [...before, { type: "text", text }, ...partsOf(result).filter(({ type }) => type !== "text")];
  const isText = parts.every(({ type }) => type === "text");
  messages.push({ role: "user", content: isText ? parts.map((part) => part.text).join("\n") : parts });
}

/** Replaces ids that a model would refuse, or that repeat, and tells each result the id of its call. */
class ToolIds {
  readonly #used = new Set<unknown>();
  readonly #latest = new Map<unknown, ChatToolCall["id"][]>();

  fit(message: Message, pattern?: RegExp): Message {
    this.#latest.clear();
    const tool_calls = toolCallsOf(message).map((call) => {
      const fits = !pattern || (pattern.test(call.id ?? "") && !this.#used.has(call.id));
      // Nine letters and digits suit every vendor.
      const id = fits ? call.id : hash("sha256", `${this.#used.size} ${call.id}`).slice(0, 9);
      this.#used.add(id);
      this.#latest.set(call.id, [...(this.#latest.get(call.id) ?? []), id]);
      return { ...call, id };
    });
    return { ...message, tool_calls };
  }

  of(given: unknown): unknown {
    return this.#latest.get(given)?.shift() ?? given;
  }
}
