// A tool call's id is the one field that every client hands back. So the id that a caller sees is a sealed mark: it
// holds the provider's own id, the version and release that answered, and all that the model wants back.

import { hash } from "node:crypto";
import type { RunInput } from "../../../core/bundle/request.ts";
import {
  type Chunk,
  type Completion,
  type Delta,
  type Message,
  type Origin,
  toolCallsOf,
  type VendorItem,
} from "../../../core/protocol/chat.ts";
import { startOfOpenLoop } from "../../../core/protocol/history.ts";
import type { Sealer } from "../instance/sealer.ts";

const PREFIX = "hld_";

/** Where a conversation is. */
export interface LoopState {
  version: string;
  releaseId?: string;
  /** Stands for the conversation, if the caller names no subject. */
  subject?: string;
}

interface Mark extends LoopState {
  id: string;
  origin?: Origin;
  /** What the model said before its calls, for a client that hands back only a reference to it. */
  text?: string;
}

export interface Unmarked {
  /** With the provider's own ids, and each call's `origin`. */
  input: RunInput;
  /** From the latest mark. */
  loopState?: LoopState;
  /** The request continues the turn that the latest mark came from. */
  isMidLoop?: boolean;
}

function isMark(id: unknown): id is string {
  return typeof id === "string" && id.startsWith(PREFIX);
}

export function hasMarks({ messages = [], vendor }: RunInput): boolean {
  return (
    isMark(vendor?.params?.previous_response_id) ||
    messages.some(
      (message) =>
        isMark(message.tool_call_id) ||
        (message.tool_calls && toolCallsOf(message).some(({ id }) => isMark(id))),
    )
  );
}

function seal(
  sealer: Sealer,
  scope: string,
  { id, version, releaseId, subject, origin, text }: Mark,
): string {
  const { model, message, call } = origin ?? {};
  const fields = [id, version, releaseId, subject, model, message, call, text];
  return (
    PREFIX +
    sealer.seal(
      scope,
      fields.slice(0, fields.findLastIndex(Boolean) + 1).map((each) => each ?? 0),
    )
  );
}

function open(sealer: Sealer | undefined, scope: string, sealed: string): Mark | undefined {
  const fields = sealer?.open(scope, sealed.slice(PREFIX.length))?.map((each) => each || undefined);
  if (!fields) return undefined;
  const [id, version, releaseId, subject, model, message, call, text] = fields;
  return { id, version, releaseId, subject, origin: model && { model, message, call }, text } as Mark;
}

/** A mark that does not open, because it is forged or another endpoint's, counts as an id of the caller's own. */
export function unmarked(input: RunInput, sealer: Sealer | undefined, scope: string): Unmarked {
  const opened = new Map<unknown, Mark | undefined>();
  let latest: { mark: Mark; at: number } | undefined;

  function idOf<Id>(id: Id, at: number): Id | string {
    if (!isMark(id)) return id;
    const mark = opened.has(id) ? opened.get(id) : open(sealer, scope, id);
    opened.set(id, mark);
    if (mark) latest = { mark, at };
    return mark?.id ?? `call_${hash("sha256", id).slice(0, 24)}`;
  }

  const messages = input.messages?.map((message, at): Message => {
    if (message.role === "tool") return { ...message, tool_call_id: idOf(message.tool_call_id, at) };
    if (!message.tool_calls) return message;
    const calls = toolCallsOf(message);
    const tool_calls = calls.map((call) => ({
      ...call,
      id: idOf(call.id, at),
      origin: opened.get(call.id)?.origin,
    }));
    return withText({ ...message, tool_calls }, opened.get(calls[0]?.id)?.text);
  });
  const { vendor } = input;
  const previous = vendor?.params?.previous_response_id;
  const params = { ...vendor?.params, previous_response_id: idOf(previous, Infinity) };
  return {
    input: { ...input, messages, ...(vendor && isMark(previous) && { vendor: { ...vendor, params } }) },
    loopState: latest?.mark,
    isMidLoop: latest && latest.at >= startOfOpenLoop(messages ?? []),
  };
}

function withText(message: Message, text: string | undefined): Message {
  const items = (message.vendor_items ?? []) as VendorItem[];
  const kept = items.filter(
    ({ item }) => !(item.type === "item_reference" && String(item.id).startsWith("msg_req_")),
  );
  if (!text || kept.length === items.length) return message;
  return { ...message, content: text, vendor_items: kept.length > 0 ? kept : undefined };
}

/** Marks the tool calls of one answer, whole or chunk by chunk. */
export class Marker {
  readonly #scope: string;
  /** Asked only for an answer that has something to mark. */
  readonly #loopState: () => LoopState;
  /** Absent unless marks are to hold it. */
  #text?: string;

  constructor(scope: string, loopState: () => LoopState, holdsText: boolean) {
    this.#scope = scope;
    this.#loopState = loopState;
    this.#text = holdsText ? "" : undefined;
  }

  static isNeededFor({ choices }: Completion | Chunk): boolean {
    return choices.some(
      (choice) => ("message" in choice ? choice.message : choice.delta)?.tool_calls?.length,
    );
  }

  /** Without a sealer, the calls keep the provider's ids. */
  mark<Answer extends Completion | Chunk>(answer: Answer, sealer?: Sealer): Answer {
    if (this.#text === undefined && !Marker.isNeededFor(answer)) return answer;
    const choices = answer.choices.map((choice) =>
      "message" in choice
        ? { ...choice, message: this.#marked(choice.message, sealer) }
        : { ...choice, delta: this.#marked(choice.delta ?? {}, sealer) },
    );
    return { ...answer, choices };
  }

  markId(id: string, sealer?: Sealer, more?: Pick<Mark, "origin" | "text">): string {
    return sealer ? seal(sealer, this.#scope, { ...this.#loopState(), id, ...more }) : id;
  }

  #marked(said: Delta, sealer?: Sealer): Delta {
    if (this.#text !== undefined) this.#text += said.content ?? "";
    if (!said.tool_calls) return said;
    const tool_calls = said.tool_calls.map(({ origin, ...call }, position) => {
      if (!origin) return call;
      const index = call.index ?? position;
      const text = index === 0 ? this.#text : undefined;
      return { ...call, id: this.markId(call.id || `call_${index}`, sealer, { origin, text }) };
    });
    return { ...said, tool_calls };
  }
}
