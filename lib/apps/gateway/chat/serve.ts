import { HISTORY_REFUSED } from "../../../core/bundle/blame.ts";
import type { Chunk, Completion } from "../../../core/protocol/chat.ts";
import { type Fault, faultOfError, faultOfFailure } from "../http/errors.ts";
import { type GatewayContext, respondWithFault, respondWithText } from "../http/exchange.ts";
import { logExchange } from "../http/telemetry.ts";
import type { Services } from "../instance/services.ts";
import type { Protocol } from "../protocols/common/protocol.ts";
import { admit, type Chat } from "./admit.ts";
import { type Answer, type AnswerOptions, answer, type Source } from "./answer.ts";
import { EventStream } from "./event-stream.ts";
import { record } from "./record.ts";
import { Reply } from "./reply.ts";

/** Answers a call to an endpoint, in whichever protocol it came. */
export async function serveCall(
  services: Services,
  c: GatewayContext,
  protocol: Protocol,
): Promise<Response> {
  const chat = await admit(services, c, protocol);
  return chat.call.stream ? streamed(services, chat) : whole(services, chat, await serve(services, chat));
}

/** Answers the request, and starts the writes that follow. */
async function serve(
  services: Services,
  { exchange, consumer, call, plan, drawn, deadlineMs }: Chat,
  { onChunk, signal }: Pick<AnswerOptions, "onChunk" | "signal"> = {},
): Promise<Answer> {
  const { requestId, notes, adjusted } = exchange;
  const { trace } = call;
  const options = {
    purpose: "live",
    requestId,
    trace,
    deadlineMs,
    onChunk,
    signal,
    adjusted,
    withOrigins: true,
  } as const;
  const result = await answer(services, plan, call.input, options);
  exchange.run = result;
  notes.traceparent = trace?.traceparent;
  notes.releaseId = plan.trial?.releaseId;
  notes.arm = plan.trial && plan.arm;
  notes.candidateFailure = result.failedCandidate?.failure?.kind;
  notes.cache = result.cache;
  // Stable has a candidate's history only because it stood in for it. If it cannot go on, that is the release's doing.
  const isRoutings = result.outcome.failure?.code === HISTORY_REFUSED && drawn.arm === "candidate";
  record(services, { requestId, consumer, call, plan: isRoutings ? drawn : plan, answer: result });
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

function labelAnswer({ exchange: { headers, adjusted }, call, label }: Chat, source: Source): void {
  label(source);
  if (call.hasBetaHeader) adjusted.add("anthropic-beta");
  if (adjusted.size > 0) headers["haldane-adjusted"] = [...adjusted].join(", ");
}

async function whole(services: Services, chat: Chat, result: Answer): Promise<Response> {
  labelAnswer(chat, result);
  const fault = faultOf(result);
  if (fault) return respondWithFault(chat.exchange, fault);
  return respondWithText(
    chat.exchange,
    200,
    await new Reply(services, chat, result).whole(result.completion),
  );
}

/** The response begins with the model's first token. Until then a failure is still a plain error. */
function streamed(services: Services, chat: Chat): Promise<Response> {
  const { exchange } = chat;
  const left = new AbortController();
  const events = new EventStream(() => left.abort());
  let reply: Reply | undefined;

  async function end(fault: Fault | undefined, completion: Completion = { choices: [] }): Promise<void> {
    exchange.fault = fault;
    services.spending.share();
    logExchange(services, exchange, 200);
    try {
      const writer = await reply?.written();
      if (!fault) writer?.flush(completion);
      await services.writes.beforeResponseEnds();
      if (fault) writer?.fail(fault);
      else writer?.end(completion);
    } finally {
      events.close();
    }
  }

  return new Promise((resolve, reject) => {
    function onChunk(chunk: Chunk, source: Source): void {
      if (!reply) {
        reply = new Reply(services, chat, source);
        exchange.isStreaming = true;
        labelAnswer(chat, source);
        const headers = {
          ...exchange.headers,
          "content-type": "text/event-stream",
          "cache-control": "no-cache",
        };
        resolve(new Response(events.body, { headers }));
      }
      reply.write(chunk, events.send);
    }
    serve(services, chat, { onChunk, signal: left.signal })
      .then(
        (result) =>
          reply ? end(faultOf(result), result.completion) : resolve(whole(services, chat, result)),
        (error) => (reply ? end(faultOfError(error)) : reject(error)),
      )
      .catch(({ name }) =>
        services.log("error", "Could not end a stream", { requestId: exchange.requestId, error: name }),
      );
  });
}
