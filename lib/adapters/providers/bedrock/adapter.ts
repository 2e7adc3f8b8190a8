import {
  BedrockRuntimeClient,
  BedrockRuntimeServiceException,
  ConverseCommand,
  ConverseStreamCommand,
  type ConverseStreamOutput,
  type TokenUsage,
} from "@aws-sdk/client-bedrock-runtime";
import { NodeHttpHandler } from "@smithy/node-http-handler";
import type { ProviderConfig } from "../../../core/deployment/provider.ts";
import { type ChatUsage, type Chunk, chunkOf, completionOf, usageOf } from "../../../core/protocol/chat.ts";
import { errorOfStatus, ProviderError } from "../../../core/protocol/failure.ts";
import type { Adapter, Call } from "../common/adapter.ts";
import { StreamedTools } from "../common/streamed-tools.ts";
import { retryAfterMsOf } from "../common/transport.ts";
import { converseRequestOf } from "./request.ts";

const FINISH_REASONS: Record<string, string> = {
  max_tokens: "length",
  model_context_window_exceeded: "length",
  tool_use: "tool_calls",
  guardrail_intervened: "content_filter",
  content_filtered: "content_filter",
};

/** An exception inside a stream comes with no status of its own. */
const STATUS_OF_EXCEPTION: Record<string, number> = { ValidationException: 400, ThrottlingException: 429 };

/** Bedrock's Converse API, under the function's IAM role. */
export function bedrockAdapter({ url }: ProviderConfig): Adapter {
  const client = new BedrockRuntimeClient({
    endpoint: url,
    // A request to another Region has to be signed for that Region.
    region: /bedrock-runtime(?:-fips)?\.([a-z0-9-]+)\./.exec(url ?? "")?.[1],
    maxAttempts: 1,
    // The default is HTTP/2 with a new connection for every call.
    requestHandler: new NodeHttpHandler(),
  });

  return {
    async complete({ request, trace, onCancel }) {
      const command = new ConverseCommand(converseRequestOf(request));
      command.middlewareStack.add(withHeaders(trace), { step: "build" });
      const { output, stopReason, usage } = await client
        .send(command, { abortSignal: signalOf(onCancel) })
        .catch(rethrow);
      const blocks = output?.message?.content;
      if (!blocks) throw new ProviderError("malformed", "The provider's answer has no message.");
      const message = {
        content: blocks.map(({ text = "" }) => text).join(""),
        tool_calls: blocks
          .flatMap(({ toolUse }) => toolUse ?? [])
          .map(({ toolUseId: id, name = "", input = {} }) => ({
            id,
            type: "function" as const,
            function: { name, arguments: JSON.stringify(input) },
          })),
      };
      return completionOf(message, finishReasonOf(stopReason), { usage: usage && usageOfTokens(usage) });
    },

    async *stream({ request, trace, onCancel }) {
      const tools = new StreamedTools();
      try {
        const command = new ConverseStreamCommand(converseRequestOf(request));
        command.middlewareStack.add(withHeaders(trace), { step: "build" });
        const { stream = [] } = await client.send(command, { abortSignal: signalOf(onCancel) });
        for await (const event of stream) yield translate(event, tools);
      } catch (error) {
        rethrow(error);
      }
    },
  };
}

function signalOf(onCancel: Call["onCancel"]): AbortSignal {
  const controller = new AbortController();
  onCancel(() => controller.abort());
  return controller.signal;
}

function withHeaders(headers?: Record<string, string>) {
  return <Args extends { request: unknown }, Result>(next: (args: Args) => Result) =>
    (args: Args): Result => {
      Object.assign((args.request as { headers: object }).headers, headers);
      return next(args);
    };
}

function translate(event: ConverseStreamOutput, tools: StreamedTools): Chunk {
  const { messageStart, contentBlockStart, contentBlockDelta, contentBlockStop, messageStop, metadata } =
    event;
  if (messageStart) return chunkOf({ role: "assistant", content: "" });
  if (contentBlockStart?.start?.toolUse) {
    const { toolUseId, name } = contentBlockStart.start.toolUse;
    return tools.start(contentBlockStart.contentBlockIndex, toolUseId, name);
  }
  if (contentBlockDelta) {
    const { delta, contentBlockIndex } = contentBlockDelta;
    return delta?.text
      ? chunkOf({ content: delta.text })
      : tools.append(contentBlockIndex, delta?.toolUse?.input);
  }
  if (contentBlockStop) return tools.stop(contentBlockStop.contentBlockIndex);
  if (messageStop) return chunkOf({}, finishReasonOf(messageStop.stopReason));
  return { choices: [], usage: metadata?.usage && usageOfTokens(metadata.usage) };
}

function finishReasonOf(stopReason = ""): string {
  if (stopReason.startsWith("malformed_"))
    throw new ProviderError("malformed", `Bedrock reports ${stopReason}.`);
  return FINISH_REASONS[stopReason] ?? "stop";
}

function usageOfTokens(tokens: TokenUsage): ChatUsage {
  const { inputTokens, outputTokens, cacheReadInputTokens, cacheWriteInputTokens = 0 } = tokens;
  const cached = (cacheReadInputTokens ?? 0) + cacheWriteInputTokens;
  return usageOf(
    inputTokens === undefined ? undefined : inputTokens + cached,
    outputTokens,
    cacheReadInputTokens,
  );
}

function rethrow(error: unknown): never {
  if (!(error instanceof BedrockRuntimeServiceException)) throw error;
  const { name, message, $metadata, $response } = error;
  const given = $metadata?.httpStatusCode ?? 200;
  const status = given >= 300 ? given : (STATUS_OF_EXCEPTION[name] ?? 500);
  throw errorOfStatus(status, { message, code: name }, retryAfterMsOf($response?.headers ?? {}));
}
