// Reads the marks in a request: puts the providers' own ids back, and gives each call its origin.

import { hash } from "node:crypto";
import type { RunInput } from "../../../../core/bundle/request.ts";
import { type Message, toolCallsOf } from "../../../../core/protocol/chat.ts";
import { startOfOpenLoop } from "../../../../core/protocol/history.ts";
import { typeOf } from "../../../../core/protocol/response-items.ts";
import type { Turn } from "../../../../core/protocol/vendor-request.ts";
import { LIMITS } from "../../../../core/util/limits.ts";
import type { Services } from "../../instance/services.ts";
import type { LoopState, MarkedCall, Scope } from "../../instance/tool-calls.ts";
import { addressOf, isMark } from "./format.ts";
import { openSealed } from "./sealed.ts";

export interface Unmarked {
  input: RunInput;
  /** From the latest mark. */
  loopState?: LoopState;
  /** The request continues the turn that the latest mark came from. */
  isMidLoop?: boolean;
}

type Opened = Map<unknown, LoopState & MarkedCall>;

/** The latest answers of a conversation whose stored calls are read. */
const MOST_KEYS = 500;
/** A short request must not grow without bound by what its ids stand for. The latest marks come first. */
const MOST_RESTORED_CHARS = LIMITS.bodyBytes;

/** A mark that does not open, because it has expired or is another's, fails nothing: its call has no known origin. */
export async function unmarked(services: Services, input: RunInput, scope: Scope): Promise<Unmarked> {
  const marks = marksIn(input);
  if (marks.size === 0) return { input };
  const opened = await open(services, marks, scope);
  const restored = new Set<unknown>();
  let latest: { loopState: LoopState; at: number } | undefined;

  function idOf<Id>(id: Id, at: number): Id | string {
    if (!isMark(id)) return id;
    const mark = opened.get(id);
    if (mark) latest = { loopState: mark, at };
    return mark?.id ?? addressOf(id)?.id ?? `call_${hash("sha256", id).slice(0, 24)}`;
  }

  /** What a model wants back comes back once, however often the id is repeated. */
  function originOf(id: unknown): MarkedCall["origin"] {
    if (!isMark(id)) return undefined;
    const { origin = {} } = opened.get(id) ?? {};
    return restored.size < restored.add(id).size ? origin : { model: origin.model };
  }

  const { vendor } = input;
  const messages = input.messages?.map((message, at): Message => {
    if (message.role === "tool") return { ...message, tool_call_id: idOf(message.tool_call_id, at) };
    if (!message.tool_calls) return message;
    const calls = toolCallsOf(message);
    const text = restored.has(calls[0]?.id) ? undefined : opened.get(calls[0]?.id)?.text;
    const tool_calls = calls.map((call) => ({ ...call, id: idOf(call.id, at), origin: originOf(call.id) }));
    return withReferencedText({ ...message, tool_calls }, vendor?.turns?.[message.vendor_turn ?? -1], text);
  });
  const previous = { previous_response_id: idOf(vendor?.params?.previous_response_id, Infinity) };
  const continued = vendor &&
    previous.previous_response_id !== undefined && {
      vendor: { ...vendor, params: { ...vendor.params, ...previous }, body: { ...vendor.body, ...previous } },
    };
  return {
    input: { ...input, messages, ...continued },
    loopState: latest?.loopState,
    isMidLoop: latest && latest.at >= startOfOpenLoop(messages ?? []),
  };
}

/** How often each mark occurs, the latest first. */
function marksIn({ messages = [], vendor }: RunInput): Map<string, number> {
  const ids: unknown[] = [];
  for (const message of messages) {
    if (message.tool_call_id) ids.push(message.tool_call_id);
    if (message.tool_calls) for (const { id } of toolCallsOf(message)) ids.push(id);
  }
  ids.push(vendor?.params?.previous_response_id);
  const counts = new Map<string, number>();
  for (const id of ids.reverse()) if (isMark(id)) counts.set(id, (counts.get(id) ?? 0) + 1);
  return counts;
}

async function open(
  { toolCalls, sealer: loadSealer }: Services,
  counts: Map<string, number>,
  scope: Scope,
): Promise<Opened> {
  const marks = [...counts.keys()];
  const addresses = marks.map(addressOf);
  const keys = [...new Set(addresses.flatMap((address) => address?.key ?? []))].slice(0, MOST_KEYS);
  const [stored, sealer] = await Promise.all([
    toolCalls.read(scope, keys),
    addresses.includes(undefined) ? loadSealer() : undefined,
  ]);
  const opened: Opened = new Map();
  let chars = 0;
  for (const [index, mark] of marks.entries()) {
    const address = addresses[index];
    const { calls, ...loopState } = stored.get(address?.key ?? "") ?? {};
    const call = address && calls?.[address.slot];
    const content = address
      ? call && { ...(loopState as LoopState), ...call }
      : sealer && openSealed(sealer, scope.place, mark);
    if (!content) continue;
    chars += JSON.stringify(content).length + content.id.length * (counts.get(mark) ?? 0);
    if (chars > MOST_RESTORED_CHARS) break;
    opened.set(mark, content);
  }
  return opened;
}

/** The AI SDK names what the model said by a reference. Where the provider has stored nothing, the mark has the text. */
function withReferencedText(message: Message, turn: Turn | undefined, text: string | undefined): Message {
  const hasReference = turn?.items.some(
    (item) => typeOf(item) === "item_reference" && String(item.id).startsWith("msg_"),
  );
  return text && hasReference ? { ...message, content: text, vendor_turn: undefined } : message;
}
