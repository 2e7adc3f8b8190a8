import { HISTORY_REFUSED } from "../../../core/bundle/blame.ts";
import { FRONT_DOOR_IDLE_MS } from "../../../core/deployment/limits.ts";
import type { Chunk, Completion } from "../../../core/protocol/chat.ts";
import { MINUTE_MS } from "../../../core/util/time.ts";
import { type Fault, faultOfError, faultOfFailure } from "../http/errors.ts";
import { type GatewayContext, respondWithFault, respondWithText } from "../http/exchange.ts";
import { finishExchange } from "../instance/finish.ts";
import type { Services } from "../instance/services.ts";
import type { Protocol } from "../protocols/common/protocol.ts";
import { admit, type Chat } from "./admit.ts";
import { answer } from "./answer.ts";
import { EventStream } from "./event-stream.ts";
import { record } from "./record.ts";
import { Reply } from "./reply.ts";
import type { Answer, AnswerOptions, Source } from "./source.ts";
import { warmUpForTools } from "./tool-warm-up.ts";

/** A stream whose model has said nothing by now begins without it, so that the front door does not cut it. */
const BEGIN_BY_MS = FRONT_DOOR_IDLE_MS - MINUTE_MS;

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
  const { endpoint, environment } = plan.route;
  const countCall = ({ bundle: { version } }: Source["from"]): void =>
    services.usage.count({ endpoint, environment, consumer, version, asked: plan.target.pin });
  // Where it is known who will answer, the count is written behind the model's call.
  if (!plan.candidate) countCall(plan.stable);
  const warmUp = warmUpForTools(plan, call.input);
  const result = await answer(services, plan, call.input, options);
  clearTimeout(warmUp);
  if (plan.candidate) countCall(result.from);
  exchange.run = result;
  notes.traceparent = trace?.traceparent;
  notes.releaseId = plan.trial?.releaseId;
  notes.arm = plan.trial && plan.arm;
  notes.candidateFailure = result.failedCandidate?.failure?.kind;
  notes.hedged = result.hedged;
  notes.cache = result.cache;
  // Stable has a candidate's history only because it stood in for it. If it cannot go on, that is the release's doing.
  const causedByRouting = result.outcome.failure?.code === HISTORY_REFUSED && drawn.arm === "candidate";
  record(services, { requestId, consumer, call, plan: causedByRouting ? drawn : plan, answer: result });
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

function labelAnswer({ exchange: { headers, adjusted }, label }: Chat, source: Source): void {
  label(source);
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
  const { exchange, plan } = chat;
  const left = new AbortController();
  const events = new EventStream(() => left.abort(), chat.protocol.framing);
  let reply: Reply | undefined;

  function replyFrom(source: Source): Reply {
    if (!reply) labelAnswer(chat, source);
    reply ??= new Reply(services, chat, source);
    return reply;
  }

  async function end(
    source: Source,
    fault: Fault | undefined,
    completion: Completion = { choices: [] },
  ): Promise<void> {
    try {
      const written = replyFrom(source).written(events.send, fault ? undefined : completion);
      exchange.fault = fault;
      finishExchange(services, exchange, 200);
      const writer = await written;
      if (!fault) writer.flush(completion);
      await services.writes.beforeResponseEnds();
      if (fault) writer.fail(fault);
      else writer.end(completion);
    } finally {
      events.close();
    }
  }

  return new Promise((resolve, reject) => {
    function begin(): void {
      exchange.isStreaming = true;
      events.keepAlive();
      const headers = {
        "content-type": events.framing.contentType,
        "cache-control": "no-cache",
        ...exchange.headers,
      };
      resolve(new Response(events.body, { headers }));
    }
    function onChunk(chunk: Chunk, source: Source): void {
      const writing = replyFrom(source);
      if (!exchange.isStreaming) begin();
      writing.write(chunk, events.send);
    }
    const lastMoment = setTimeout(() => {
      if (exchange.isStreaming) return;
      // In the candidate's arm it is not yet known who will answer.
      if (!plan.candidate) chat.label({ from: plan.stable });
      begin();
    }, BEGIN_BY_MS);
    serve(services, chat, { onChunk, signal: left.signal })
      .finally(() => clearTimeout(lastMoment))
      .then(
        (result) =>
          exchange.isStreaming
            ? end(result, faultOf(result), result.completion)
            : resolve(whole(services, chat, result)),
        (error) => (exchange.isStreaming ? end({ from: plan.stable }, faultOfError(error)) : reject(error)),
      )
      .catch(({ name }) =>
        services.log("error", "Could not end a stream", { requestId: exchange.requestId, error: name }),
      );
  });
}
