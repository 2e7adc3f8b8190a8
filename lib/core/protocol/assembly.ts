import { isRecord, parseJson } from "../util/values.ts";
import type {
  ChatMessage,
  ChatToolCall,
  Choice,
  Chunk,
  Completion,
  Fields,
  ToolCallDelta,
  Totals,
} from "./chat.ts";

interface Growing {
  choice: Choice;
  /** Where each of the provider's own numbers for tool calls stands in the message. */
  positions: Map<number, number>;
}

/**
 * Puts the chunks of a stream together into the completion that they spell. It also repairs their tool calls in
 * place, since these very chunks go on to the caller: calls count from 0, and only a call's first part names it.
 */
export class Assembly {
  readonly #choices = new Map<number, Growing>();
  readonly #totals: Totals = {};

  add({ choices, usage, service_tier, vendor, vendor_reply, application }: Chunk): void {
    if (usage) this.#totals.usage = usage;
    if (service_tier) this.#totals.service_tier = service_tier;
    if (vendor) this.#totals.vendor = { ...this.#totals.vendor, ...vendor };
    if (vendor_reply) this.#totals.vendor_reply = vendor_reply;
    if (application) this.#totals.application = application;
    for (const part of choices) {
      const { choice, positions } = this.#at(part.index ?? 0);
      const { message } = choice;
      const delta = (part.delta ?? {}) as Fields;
      for (const field in delta) {
        if (field !== "role" && field !== "tool_calls")
          append(message as object as Fields, field, delta[field]);
      }
      for (const call of part.delta?.tool_calls ?? []) {
        message.tool_calls ??= [];
        addToolCall(message.tool_calls, positions, call);
      }
      if ("logprobs" in part) append(choice as object as Fields, "logprobs", part.logprobs);
      choice.finish_reason ||= part.finish_reason || null;
    }
  }

  get isFinished(): boolean {
    return this.#choices.size > 0 && [...this.#choices.values()].every(({ choice }) => choice.finish_reason);
  }

  get completion(): Completion {
    const choices = [...this.#choices.values()].map(({ choice }) => choice);
    return { choices: choices.sort((a, b) => a.index - b.index), ...this.#totals };
  }

  /** As much of a choice's message as has arrived. */
  messageAt(index = 0): ChatMessage {
    return this.#at(index).choice.message;
  }

  #at(index: number): Growing {
    const known = this.#choices.get(index);
    if (known) return known;
    const choice: Choice = { index, message: { role: "assistant", content: null }, finish_reason: null };
    const growing = { choice, positions: new Map() };
    this.#choices.set(index, growing);
    return growing;
  }
}

/** Texts and lists grow, whatever field they are in, so that the whole lacks nothing that the stream had. */
function append(whole: Fields, field: string, part: unknown): void {
  if (part === null || part === undefined || field === "__proto__") return;
  const before = whole[field];
  if (typeof part === "string") whole[field] = (typeof before === "string" ? before : "") + part;
  else if (Array.isArray(part)) {
    const list = Array.isArray(before) ? before : [];
    for (const each of part) list.push(each);
    whole[field] = list;
  } else if (isRecord(part)) {
    const inner = isRecord(before) ? before : {};
    for (const name in part) append(inner, name, part[name]);
    whole[field] = inner;
  } else whole[field] = part;
}

function addToolCall(calls: ChatToolCall[], positions: Map<number, number>, part: ToolCallDelta): void {
  const { index, id, type, function: given, ...more } = part;
  const [name, json] = [given?.name ?? "", given?.arguments ?? ""];
  const position = positionOf(calls, positions, part);
  const known = calls[position];
  if (known && !beginsAnother(known, id, name)) {
    // Some servers end a call by sending all of it again.
    const isRepeat = json === known.function.arguments && name !== "" && isWholeJson(json);
    part.index = position;
    part.id = undefined;
    part.function = { ...(name && !known.function.name && { name }), arguments: isRepeat ? "" : json };
    known.function.name ||= name;
    known.function.arguments += part.function.arguments;
    Object.assign(known, more);
    return;
  }
  if (typeof index === "number") positions.set(index, calls.length);
  part.index = calls.length;
  part.id = id || `call_${calls.length}`;
  part.type = type === "custom" ? type : "function";
  calls.push({ id: part.id, type: part.type, function: { name, arguments: json }, ...more });
}

/** Servers number calls from 0, from 1, all the same or not at all. A part that names nothing continues the last. */
function positionOf(calls: ChatToolCall[], positions: Map<number, number>, part: ToolCallDelta): number {
  const { index, id, function: given } = part;
  const last = calls.length - 1;
  if (typeof index === "number") return positions.get(index) ?? (id || given?.name ? -1 : last);
  const named = id ? calls.findLastIndex((call) => call.id === id) : -1;
  return named >= 0 ? named : last;
}

function beginsAnother(known: ChatToolCall, id: string | undefined, name: string): boolean {
  if (!name || !known.function.name) return false;
  if (name !== known.function.name) return true;
  return id ? id !== known.id : isWholeJson(known.function.arguments);
}

export function isWholeJson(json: string): boolean {
  return json.trimEnd().endsWith("}") && parseJson(json) !== undefined;
}
