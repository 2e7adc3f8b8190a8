import type { Chunk, Completion } from "../../../core/protocol/chat.ts";
import { SECOND_MS } from "../../../core/util/time.ts";
import { type Fault, faultOfError, faultOfFailure, openAiErrorOf } from "../http/errors.ts";
import { type Exchange, type GatewayContext, noteFault, respond } from "../http/exchange.ts";
import { logExchange } from "../http/telemetry.ts";
import type { Services } from "../instance/services.ts";
import { admit, type Chat } from "./admit.ts";
import { type Answer, type AnswerOptions, answer, type Source } from "./answer.ts";
import { EventStream } from "./event-stream.ts";
import { record } from "./record.ts";

export const CHAT_PATH = "/v1/chat/completions";

export async function chatCompletions(services: Services, c: GatewayContext): Promise<Response> {
  const chat = await admit(services, c);
  return chat.call.stream ? streamed(services, chat) : whole(chat, await serve(services, chat));
}

/** Answers the request, and starts the writes that follow. */
async function serve(
  services: Services,
  { exchange, consumer, call, plan, deadlineMs }: Chat,
  { onChunk, signal }: Pick<AnswerOptions, "onChunk" | "signal"> = {},
): Promise<Answer> {
  const { requestId, notes } = exchange;
  const options = { purpose: "live", requestId, trace: call.trace, deadlineMs, onChunk, signal } as const;
  const result = await answer(services, plan, call.input, options);
  exchange.run = result;
  notes.traceparent = call.trace?.traceparent;
  notes.releaseId = plan.trial?.releaseId;
  notes.arm = plan.trial && plan.arm;
  notes.candidateFailure = result.failedCandidate?.failure?.kind;
  notes.cache = result.cache;
  record(services, { requestId, consumer, call, plan, answer: result });
  return result;
}

function faultOf({ outcome, blockedBy }: Answer): Fault | undefined {
  if (outcome.failure) return faultOfFailure(outcome.failure);
  if (!blockedBy) return undefined;
  return {
    status: 400,
    code: "input_blocked",
    message: outcome.refusal ?? "",
    details: { guard: blockedBy },
  };
}

/** The completion's id is the request's, so that feedback can be given with either. */
function withRequestFields(
  exchange: Exchange,
  object: string,
  { application, ...body }: Completion | Chunk,
): object {
  const { requestId: id, startedAtMs, endpoint, version } = exchange;
  return {
    ...body,
    id,
    object,
    created: Math.floor(startedAtMs / SECOND_MS),
    model: `${endpoint}@${version}`,
  };
}

function whole({ exchange, label }: Chat, result: Answer): Response {
  label(result);
  const fault = faultOf(result);
  if (!fault)
    return respond(exchange, 200, withRequestFields(exchange, "chat.completion", result.completion));
  noteFault(exchange, fault);
  return respond(exchange, fault.status, openAiErrorOf(fault));
}

/** The response begins with the model's first token. Until then a failure is still a plain error. */
function streamed(services: Services, chat: Chat): Promise<Response> {
  const { exchange, call, label } = chat;
  const left = new AbortController();
  const events = new EventStream(() => left.abort());
  const send = (chunk: Chunk): void =>
    events.send(withRequestFields(exchange, "chat.completion.chunk", chunk));

  async function end(fault: Fault | undefined, usage?: Completion["usage"]): Promise<void> {
    if (!fault && usage && call.includeUsage) send({ choices: [], usage });
    exchange.fault = fault;
    services.spending.share();
    logExchange(services, exchange, CHAT_PATH, 200);
    await services.writes.beforeResponseEnds();
    events.end(fault ? openAiErrorOf(fault) : "[DONE]");
  }

  return new Promise((resolve, reject) => {
    function onChunk(chunk: Chunk, source: Source): void {
      if (!exchange.isStreaming) {
        exchange.isStreaming = true;
        label(source);
        const headers = {
          ...exchange.headers,
          "content-type": "text/event-stream",
          "cache-control": "no-cache",
        };
        resolve(new Response(events.body, { headers }));
      }
      send({ ...chunk, usage: undefined });
    }
    serve(services, chat, { onChunk, signal: left.signal })
      .then((result) =>
        exchange.isStreaming ? end(faultOf(result), result.completion.usage) : resolve(whole(chat, result)),
      )
      .catch((error) => (exchange.isStreaming ? end(faultOfError(error)) : reject(error)));
  });
}
