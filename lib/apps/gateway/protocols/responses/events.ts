// The events of a stream of the Responses API, for a reply that came whole or a server that left some of them out.

import type { Fields, VendorEvent } from "../../../../core/protocol/chat.ts";

export function isLast({ name }: VendorEvent): boolean {
  return name === "response.completed" || name === "response.incomplete";
}

const eventOf = (data: Fields): VendorEvent => ({ name: String(data.type), data });

/** What clients need before a delta of this type, if the server has not sent it. */
const OPENINGS: Record<string, Fields> = {
  "response.output_text.delta": {
    type: "response.content_part.added",
    part: { type: "output_text", text: "", annotations: [] },
  },
  "response.refusal.delta": { type: "response.content_part.added", part: { type: "refusal", refusal: "" } },
  "response.reasoning_summary_text.delta": {
    type: "response.reasoning_summary_part.added",
    part: { type: "summary_text", text: "" },
  },
};

interface Seen {
  id: unknown;
  hasPart?: boolean;
  hasArguments?: boolean;
}

/**
 * Gives, for each event of one stream, that event after those that should have come before it. Clients fail without
 * them, and compatible servers differ in which they send. To a stream of OpenAI's own it adds nothing.
 */
export function completer(): (event: VendorEvent) => VendorEvent[] {
  const items = new Map<unknown, Seen>();
  let hasBegun = false;

  function missingBefore({ name, data }: VendorEvent): Fields[] {
    const { output_index: at } = data;
    const seen = items.get(at);
    if (name === "response.output_item.added") items.set(at, { id: Object(data.item).id });
    else if (name === "response.output_item.done") {
      const item = Object(data.item);
      items.set(at, { id: item.id });
      if (!seen) return eventsOfItem(item, Number(at)).slice(0, -1);
      const isUnsent =
        item.type === "message" ? !seen.hasPart : item.type === "function_call" && !seen.hasArguments;
      if (isUnsent) return eventsOfItem(item, Number(at)).slice(1, -1);
    } else if (seen && name.endsWith("_part.added")) seen.hasPart = true;
    else if (seen && name.startsWith("response.function_call_arguments.")) seen.hasArguments = true;
    else if (seen && !seen.hasPart && Object.hasOwn(OPENINGS, name)) {
      seen.hasPart = true;
      return [{ ...OPENINGS[name], ...placeOf(data) }];
    }
    return [];
  }

  function placeOf({ output_index, type }: Fields): Fields {
    const part = String(type).includes("summary") ? "summary_index" : "content_index";
    return { item_id: items.get(output_index)?.id, output_index, [part]: 0 };
  }

  function missingAtTheEnd(response: Fields): Fields[] {
    const begun = { ...response, status: "in_progress", output: [], usage: null };
    const opening = hasBegun
      ? []
      : ["response.created", "response.in_progress"].map((type) => ({ type, response: begun }));
    const output = (response.output ?? []) as Fields[];
    return [...opening, ...output.flatMap((item, at) => (items.has(at) ? [] : eventsOfItem(item, at)))];
  }

  function withRequiredFields(event: VendorEvent): VendorEvent {
    const { name, data } = event;
    if (name.endsWith(".delta") && data.item_id === undefined) return eventOf({ ...placeOf(data), ...data });
    const { type, status } = Object(data.item);
    const lacksStatus = name === "response.output_item.done" && type === "function_call" && !status;
    return lacksStatus ? eventOf({ ...data, item: { ...Object(data.item), status: "completed" } }) : event;
  }

  return (event) => {
    const { name, data } = event;
    hasBegun ||= name === "response.created";
    const missing = isLast(event) ? missingAtTheEnd(Object(data.response)) : missingBefore(event);
    return [...missing.map(eventOf), withRequiredFields(event)];
  };
}

/** The rest follows from it, by `completer`. */
export function lastEventOf(response: Fields): VendorEvent {
  return eventOf({
    type: response.status === "incomplete" ? "response.incomplete" : "response.completed",
    response,
  });
}

function eventsOfItem(item: Fields, output_index: number): Fields[] {
  const at = { item_id: item.id, output_index };
  const [empty, events] = takenApart(item);
  return [
    { type: "response.output_item.added", output_index, item: { ...item, ...empty } },
    ...events.map((event) => ({ ...event, ...at })),
    { type: "response.output_item.done", output_index, item },
  ];
}

/** The fields of an item that clients read only from deltas, as they are before those, and the deltas' events. */
function takenApart({ type, name, arguments: json, content, summary }: Fields): [Fields, Fields[]] {
  if (type === "function_call") {
    const events = [
      { type: "response.function_call_arguments.delta", delta: json },
      { type: "response.function_call_arguments.done", name, arguments: json },
    ];
    return [{ arguments: "" }, events];
  }
  if (type === "message") return [{ content: [] }, ((content ?? []) as Fields[]).flatMap(eventsOfPart)];
  if (type !== "reasoning") return [{}, []];
  const events = ((summary ?? []) as Fields[]).flatMap((part, summary_index) => [
    { type: "response.reasoning_summary_part.added", summary_index, part: { ...part, text: "" } },
    { type: "response.reasoning_summary_text.delta", summary_index, delta: part.text },
    { type: "response.reasoning_summary_text.done", summary_index, text: part.text },
    { type: "response.reasoning_summary_part.done", summary_index, part },
  ]);
  return [{ summary: [] }, events];
}

function eventsOfPart(part: Fields, content_index: number): Fields[] {
  const field = part.type === "refusal" ? "refusal" : "text";
  const annotations = ((part.annotations ?? []) as unknown[]).map((annotation, annotation_index) => ({
    type: "response.output_text.annotation.added",
    annotation_index,
    annotation,
  }));
  const events = [
    { type: "response.content_part.added", part: { ...part, [field]: "", annotations: [] } },
    { type: `response.${part.type}.delta`, delta: part[field], logprobs: part.logprobs },
    ...annotations,
    { type: `response.${part.type}.done`, [field]: part[field], logprobs: part.logprobs },
    { type: "response.content_part.done", part },
  ];
  return events.map((event) => ({ ...event, content_index }));
}
