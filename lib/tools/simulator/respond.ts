import { randomUUID } from "node:crypto";
import type { ServerResponse } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import type { Answer, ChatRequest, Completion, ErrorAnswer } from "./answer.ts";

/** Sends an answer in OpenAI's protocol. */
export async function respond(response: ServerResponse, request: ChatRequest, answer: Answer): Promise<void> {
  if (answer.kind === "hang") return;
  await pause(answer.delayMs);
  if (answer.kind === "error") sendError(response, answer);
  else if (request.stream) await sendStream(response, request, answer);
  else if (answer.cut) response.destroy();
  else sendJson(response, 200, completionOf(request, answer));
}

export function sendJson(response: ServerResponse, status: number, body: unknown): void {
  response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
}

export function sendError(response: ServerResponse, answer: ErrorAnswer): void {
  const { status, message, code = null, param = null, retryAfterSeconds } = answer;
  if (retryAfterSeconds !== undefined) response.setHeader("retry-after", retryAfterSeconds);
  const type = status < 500 ? "invalid_request_error" : "server_error";
  sendJson(response, status, { error: { message, type, param, code } });
}

async function pause(durationMs = 0): Promise<void> {
  if (durationMs > 0) await sleep(durationMs, undefined, { ref: false });
}

function envelopeOf({ model }: ChatRequest, object: string): object {
  const created = Math.floor(Date.now() / 1000);
  const label = model.startsWith("replay") ? "replayed" : "simulated";
  return { id: `chatcmpl-${label}-${randomUUID()}`, object, created, model, system_fingerprint: label };
}

function toolCallsOf({ toolCalls }: Completion): { id: string; type: string; function: object }[] {
  return toolCalls.map((call, index) => ({ id: `call_${index}`, type: "function", function: call }));
}

function finishReasonOf({ toolCalls }: Completion): string {
  return toolCalls.length > 0 ? "tool_calls" : "stop";
}

function usageOf({ inputTokens, outputTokens }: Completion): object | undefined {
  if (inputTokens === undefined && outputTokens === undefined) return undefined;
  const total_tokens = (inputTokens ?? 0) + (outputTokens ?? 0);
  return { prompt_tokens: inputTokens, completion_tokens: outputTokens, total_tokens };
}

function completionOf(request: ChatRequest, answer: Completion): object {
  const message =
    answer.toolCalls.length > 0
      ? { role: "assistant", content: answer.text || null, tool_calls: toolCallsOf(answer) }
      : { role: "assistant", content: answer.text };
  return {
    ...envelopeOf(request, "chat.completion"),
    choices: [{ index: 0, message, finish_reason: finishReasonOf(answer) }],
    usage: usageOf(answer),
  };
}

async function sendStream(response: ServerResponse, request: ChatRequest, answer: Completion): Promise<void> {
  const envelope = envelopeOf(request, "chat.completion.chunk");
  const send = (chunk: object): Promise<unknown> =>
    new Promise((sent) => response.write(`data: ${JSON.stringify({ ...envelope, ...chunk })}\n\n`, sent));
  const deltas = [
    { role: "assistant", content: "" },
    ...(answer.text.match(/\s*\S+|\s+/g) ?? []).map((content) => ({ content })),
    ...toolCallsOf(answer).map((call, index) => ({ tool_calls: [{ index, ...call }] })),
  ];

  response.writeHead(200, { "content-type": "text/event-stream" });
  for (const delta of answer.cut ? deltas.slice(0, deltas.length / 2 + 1) : deltas) {
    if (response.destroyed) return;
    await send({ choices: [{ index: 0, delta, finish_reason: null }] });
    await pause(answer.chunkMs);
  }
  if (answer.cut) return void response.destroy();
  await send({ choices: [{ index: 0, delta: {}, finish_reason: finishReasonOf(answer) }] });
  if (request.stream_options?.include_usage) await send({ choices: [], usage: usageOf(answer) });
  response.end("data: [DONE]\n\n");
}
