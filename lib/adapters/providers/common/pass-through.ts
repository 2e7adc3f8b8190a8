// Sends a request as its caller wrote it, but for what the bundle and the model's rules have changed.
//
// Those change the neutral form. So that is translated twice, as it was asked and as it ended up, and only what differs
// between the two is written over the caller's own fields. A field that Haldane does not know never differs.

import { isDeepStrictEqual } from "node:util";
import {
  type ChatRequest,
  type Chunk,
  type Fields,
  type Message,
  toolCallsOf,
  type VendorEvent,
} from "../../../core/protocol/chat.ts";
import type { OnAdjusted } from "../../../core/protocol/fit.ts";
import type { Turn } from "../../../core/protocol/vendor-request.ts";
import { isRecord } from "../../../core/util/values.ts";
import type { Call } from "./adapter.ts";

/** Each holds several settings, of which a bundle may set one. */
const CONTAINERS = [
  ...["output_config", "text", "reasoning"],
  ...["inferenceConfig", "toolConfig", "outputConfig", "additionalModelRequestFields"],
];

export type Translate = (request: ChatRequest, onAdjusted: OnAdjusted, turns?: Turn[]) => Fields;

export function bodyFor({ request, passThrough, onAdjusted }: Call, translate: Translate): Fields {
  if (!passThrough) return translate(request, onAdjusted);
  const { vendor, asked, pinned } = passThrough;
  // What translating the caller's own fields would adjust does not count, since they are sent as they came.
  const unchanged = new Set<string>();
  const before = translate(asked, (field) => unchanged.add(field));
  const after = translate(request, (field) => unchanged.has(field) || onAdjusted(field), vendor.turns);
  // A shadow job that was queued before requests were kept has no body.
  return withChanges(vendor.body ?? { ...before, ...vendor.params }, before, after, pinned);
}

function withChanges(given: Fields, before: Fields, after: Fields, pinned: string[]): Fields {
  const result = { ...given };
  for (const name of new Set([...Object.keys(before), ...Object.keys(after), ...pinned])) {
    const [was, is] = [before[name], after[name]];
    if (pinned.includes(name)) result[name] = is;
    else if (CONTAINERS.includes(name)) {
      const inner = withChanges(Object(given[name]), Object(was), Object(is), pinned);
      const isSet = Object.values(inner).some((value) => value !== undefined);
      if (isSet || !isDeepStrictEqual(was, is)) result[name] = isSet ? inner : undefined;
    } else if (!isDeepStrictEqual(was, is))
      result[name] = name === "tools" && is ? withCallersTools(given.tools, was, is as Fields[]) : is;
  }
  return result;
}

/** Among the bundle's tools, each of the caller's is still as it came. */
function withCallersTools(given: unknown, before: unknown, after: Fields[]): Fields[] {
  const nameOf = (tool: Fields): unknown => tool.name ?? Object(tool.toolSpec).name;
  const byName = (tools: unknown): Map<unknown, Fields> =>
    new Map([tools].flat().flatMap((tool) => (isRecord(tool) && nameOf(tool) ? [[nameOf(tool), tool]] : [])));
  const [own, translated] = [byName(given), byName(before)];
  return after.map(
    (tool) => (isDeepStrictEqual(translated.get(nameOf(tool)), tool) && own.get(nameOf(tool))) || tool,
  );
}

/** A turn to send as it came. `nextId` gives the ids of its tool calls and results, in their order. */
export interface Verbatim {
  turn: Turn;
  role: string;
  nextId(): unknown;
}

/** A conversation in stretches: each turn whose messages are all unchanged, and the other messages one by one. */
export function stretchesOf(messages: Message[], turns: Turn[] = []): (Verbatim | { message: Message })[] {
  const stretches: (Verbatim | { message: Message })[] = [];
  for (let start = 0, end = 1; start < messages.length; start = end++) {
    const { vendor_turn: index, role } = messages[start] as Message;
    while (index !== undefined && messages[end]?.vendor_turn === index) end++;
    const [turn, read] = [turns[index ?? -1], messages.slice(start, end)];
    if (turn?.span !== read.length) {
      for (const message of read) stretches.push({ message });
      continue;
    }
    const ids = read
      .flatMap((each) => (each.role === "tool" ? [each.tool_call_id] : toolCallsOf(each).map(({ id }) => id)))
      .values();
    stretches.push({ turn, role, nextId: () => ids.next().value });
  }
  return stretches;
}

/** Hands on the chunks that one event came to. For a caller of the provider's protocol, the last carries the event. */
export function handOn(
  chunks: Chunk[],
  event: VendorEvent | undefined,
  onChunk: (chunk: Chunk) => void,
): void {
  const last = chunks.at(-1) ?? { choices: [] };
  for (const chunk of chunks.length > 0 ? chunks : [last]) {
    if (event) chunk.vendor_events = chunk === last ? [event] : [];
    onChunk(chunk);
  }
}
