import type { Responses } from "openai/resources/responses/responses";
import type { Completion } from "../../../../core/protocol/chat.ts";
import { type Fault, openAiErrorOf } from "../../http/errors.ts";
import { type Block, type BlockOptions, type BlockSink, Blocks } from "../common/blocks.ts";
import { pick } from "../common/fields.ts";
import type { Emit, Envelope, StreamWriter } from "../common/protocol.ts";
import { tokenCountsOf } from "../common/token-counts.ts";

type Response = Omit<Responses.Response, "output_text"> & { store: boolean };
type Unnumbered<Event> = Event extends unknown ? Omit<Event, "sequence_number"> : never;
type Event = Unnumbered<Responses.ResponseStreamEvent>;

/** A response repeats these fields of its request. */
const ECHOED = {
  instructions: null,
  metadata: {},
  parallel_tool_calls: true,
  temperature: null,
  top_p: null,
  max_output_tokens: null,
  previous_response_id: null,
  tool_choice: "auto",
  tools: [],
  text: { format: { type: "text" } },
  reasoning: null,
} satisfies Partial<Response>;

const CUT_BY: Record<string, Responses.Response.IncompleteDetails> = {
  length: { reason: "max_output_tokens" },
  content_filter: { reason: "content_filter" },
};

function optionsOf({ request }: Envelope): BlockOptions {
  return { takesSignatures: false, showsThinking: Boolean(request.reasoning) };
}

export function whole(completion: Completion, envelope: Envelope): string {
  return JSON.stringify(endedResponseOf(Blocks.of(completion, optionsOf(envelope)), completion, envelope));
}

export function stream(envelope: Envelope, emit: Emit): StreamWriter {
  let sequence_number = 0;
  const send = (event: Event): void => emit({ ...event, sequence_number: sequence_number++ }, event.type);
  const blocks = new Blocks(optionsOf(envelope), sinkOf(envelope, send));
  const begun = responseOf(envelope) as object as Responses.Response;
  send({ type: "response.created", response: begun });
  send({ type: "response.in_progress", response: begun });
  return {
    write: (chunk) => blocks.add(chunk),
    flush: () => blocks.end(),
    end(completion) {
      const response = endedResponseOf(blocks.all, completion, envelope) as object as Responses.Response;
      send({
        type: response.status === "completed" ? "response.completed" : "response.incomplete",
        response,
      });
    },
    fail(fault) {
      for (const event of failureEventsOf(fault, begun)) send(event);
    },
  };
}

export function failureEventsOf(fault: Fault, begun: object): Event[] {
  const { code, message } = fault;
  const response = { ...begun, status: "failed", error: { code: "server_error", message } };
  return [
    // The documented event is flat, and OpenAI's SDKs raise only for one that has `error`.
    { type: "error", code, message, param: null, ...openAiErrorOf(fault) },
    { type: "response.failed", response: response as Responses.Response },
  ];
}

export function responseOf({ request, requestId, createdAtSeconds, model, storedAs }: Envelope): Response {
  return {
    id: storedAs ?? requestId,
    object: "response",
    created_at: createdAtSeconds,
    model,
    status: "in_progress",
    error: null,
    incomplete_details: null,
    output: [],
    store: storedAs !== undefined,
    ...ECHOED,
    ...pick(request, Object.keys(ECHOED)),
  };
}

function endedResponseOf(blocks: Block[], completion: Completion, envelope: Envelope): Response {
  const { choices, usage, service_tier } = completion;
  const cutBy = CUT_BY[choices[0]?.finish_reason ?? ""];
  const { input, cacheRead, cacheWrite, output } = tokenCountsOf(completion);
  const hidden = output - (usage?.completion_tokens ?? output);
  return {
    ...responseOf(envelope),
    status: cutBy ? "incomplete" : "completed",
    incomplete_details: cutBy ?? null,
    output: blocks.map((block) => itemOf(block, envelope, true)),
    service_tier: service_tier as Response["service_tier"],
    usage: {
      input_tokens: input,
      input_tokens_details: { cached_tokens: cacheRead, cache_write_tokens: cacheWrite },
      output_tokens: output,
      output_tokens_details: {
        reasoning_tokens: usage?.completion_tokens_details?.reasoning_tokens || hidden,
      },
      total_tokens: input + output,
    },
  };
}

/** The provider's own id where the provider may be handed the item again. */
function idOf({ kind, index, id }: Block, { requestId, storedAs }: Envelope): string {
  if (kind === "call") return `fc_${requestId}_${index}`;
  if (kind === "thinking") return `rs_${requestId}_${index}`;
  return (storedAs && id) || `msg_${requestId}_${index}`;
}

function partOf({ kind, text }: Block, isDone: boolean): Responses.ResponseOutputMessage["content"][number] {
  if (kind === "refusal") return { type: "refusal", refusal: isDone ? text : "" };
  return {
    type: "output_text",
    text: isDone ? text : "",
    annotations: [],
    logprobs: [],
  };
}

function itemOf(block: Block, envelope: Envelope, isDone: boolean): Responses.ResponseOutputItem {
  const [id, status] = [idOf(block, envelope), isDone ? "completed" : "in_progress"] as const;
  const text = isDone ? block.text : "";
  switch (block.kind) {
    case "call":
      return {
        type: "function_call",
        id,
        status,
        call_id: block.id ?? id,
        name: block.name ?? "",
        arguments: text,
      };
    case "thinking":
      return {
        type: "reasoning",
        id,
        summary: text ? [{ type: "summary_text", text }] : [],
      };
    default:
      return { type: "message", id, status, role: "assistant", content: isDone ? [partOf(block, true)] : [] };
  }
}

function sinkOf(envelope: Envelope, send: (event: Event) => void): BlockSink {
  const at = (block: Block): { item_id: string; output_index: number } => ({
    item_id: idOf(block, envelope),
    output_index: block.index,
  });
  const summaryOf = (text: string) => ({ summary_index: 0, part: { type: "summary_text", text } }) as const;
  const isMessage = ({ kind }: Block): boolean => kind === "text" || kind === "refusal";
  return {
    open(block) {
      send({
        type: "response.output_item.added",
        output_index: block.index,
        item: itemOf(block, envelope, false),
      });
      if (isMessage(block))
        send({
          type: "response.content_part.added",
          ...at(block),
          content_index: 0,
          part: partOf(block, false),
        });
      else if (block.kind === "thinking" && block.text)
        send({ type: "response.reasoning_summary_part.added", ...at(block), ...summaryOf("") });
    },
    grow(block, delta) {
      const where = { ...at(block), delta };
      if (block.kind === "text")
        send({ type: "response.output_text.delta", ...where, content_index: 0, logprobs: [] });
      else if (block.kind === "refusal") send({ type: "response.refusal.delta", ...where, content_index: 0 });
      else if (block.kind === "call") send({ type: "response.function_call_arguments.delta", ...where });
      else send({ type: "response.reasoning_summary_text.delta", ...where, summary_index: 0 });
    },
    close(block) {
      const { kind, text, name = "" } = block;
      const where = { ...at(block), content_index: 0 };
      if (kind === "text") send({ type: "response.output_text.done", ...where, text, logprobs: [] });
      if (kind === "refusal") send({ type: "response.refusal.done", ...where, refusal: text });
      if (isMessage(block)) send({ type: "response.content_part.done", ...where, part: partOf(block, true) });
      if (kind === "call")
        send({ type: "response.function_call_arguments.done", ...at(block), name, arguments: text });
      if (kind === "thinking" && text) {
        send({ type: "response.reasoning_summary_text.done", ...at(block), summary_index: 0, text });
        send({ type: "response.reasoning_summary_part.done", ...at(block), ...summaryOf(text) });
      }
      send({
        type: "response.output_item.done",
        output_index: block.index,
        item: itemOf(block, envelope, true),
      });
    },
  };
}
