import type { ProviderConfig } from "../../../core/deployment/provider.ts";
import {
  type Chunk,
  type Completion,
  chunkOf,
  chunksOf,
  completionOf,
  type Delta,
} from "../../../core/protocol/chat.ts";
import { errorOfStatus, ProviderError } from "../../../core/protocol/failure.ts";
import type { Adapter, Call } from "../common/adapter.ts";
import { isEventStream, parseObject, poster, readEvents, readJson, urlUnder } from "../common/transport.ts";

/** OpenAI, Azure OpenAI and every server that speaks their protocol. */
export function openAiAdapter({ kind, url = "https://api.openai.com/v1" }: ProviderConfig): Adapter {
  const isAzureResource = kind === "azure" && new URL(url).pathname === "/";
  const post = poster(urlUnder(url, `${isAzureResource ? "/openai/v1" : ""}/chat/completions`));

  function headersOf({ apiKey }: Call): Record<string, string> {
    if (apiKey === undefined) return {};
    return kind === "azure" ? { "api-key": apiKey } : { authorization: `Bearer ${apiKey}` };
  }

  async function* chunks(call: Call): AsyncGenerator<Chunk> {
    const body = { ...call.request, stream: true, stream_options: { include_usage: true } };
    const response = await post(call, headersOf(call), body);
    if (!isEventStream(response)) return yield* chunksOf(checked(await readJson(response)));
    let isFinished = false;
    for await (const data of readEvents(response)) {
      if (data === "[DONE]") {
        if (!isFinished) yield chunkOf({}, "stop");
        continue;
      }
      const chunk = withoutError(parseObject<Chunk>(data));
      chunk.choices ??= [];
      for (const { delta } of chunk.choices) if (delta) checkShape(delta);
      isFinished ||= chunk.choices.some((choice) => choice.finish_reason);
      yield chunk;
    }
  }

  return {
    async complete(call) {
      try {
        return checked(await readJson(await post(call, headersOf(call), call.request)));
      } catch (error) {
        return refusalOf(error);
      }
    },
    async *stream(call) {
      try {
        yield* chunks(call);
      } catch (error) {
        yield* chunksOf(refusalOf(error));
      }
    },
  };
}

/** Some servers report a failure inside a 200. */
function withoutError<T extends object>(body: T & { error?: { code?: unknown } }): T {
  if (!body.error) return body;
  const status = Number(body.error.code);
  throw errorOfStatus(status >= 400 && status < 600 ? status : 500, body);
}

function checked(body: Completion): Completion {
  const { choices } = withoutError(body);
  if (!Array.isArray(choices) || choices.length === 0) {
    throw new ProviderError("malformed", "The provider's answer has no choices.");
  }
  // Gemini leaves the message out of a choice that it filtered.
  for (const choice of choices) {
    choice.message ??= { role: "assistant", content: null };
    checkShape(choice.message);
  }
  return body;
}

/** Holds a message or a delta to the types that the rest of Haldane counts on. */
function checkShape(said: Delta): void {
  const calls = said.tool_calls ?? [];
  const isSound =
    typeof said === "object" &&
    typeof (said.refusal ?? "") === "string" &&
    Array.isArray(calls) &&
    calls.every((call) => typeof call === "object" && call !== null);
  if (!isSound) throw new ProviderError("malformed", "The provider's message is not in its protocol.");
  for (const call of calls) {
    call.function ??= {};
    // Some servers send the arguments as an object.
    const given = call.function.arguments ?? "";
    call.function.arguments = typeof given === "string" ? given : JSON.stringify(given);
  }
}

const REFUSAL_CODES = ["content_filter", "content_policy_violation"];

/** Azure turns a prompt down with a 400. That is a refusal, and must not be tried again elsewhere. */
function refusalOf(error: unknown): Completion {
  if (!(error instanceof ProviderError && REFUSAL_CODES.includes(error.failure.code ?? ""))) throw error;
  return completionOf({ refusal: "The provider's content filter refused this request." }, "content_filter");
}
