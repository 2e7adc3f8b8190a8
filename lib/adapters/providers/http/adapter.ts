import * as z from "zod";
import { servedPartOf } from "../../../core/bundle/request.ts";
import { bindVariables } from "../../../core/bundle/variables.ts";
import type { ProviderConfig } from "../../../core/deployment/provider.ts";
import { type Completion, chunkOf, chunksOf, completionOf, usageOf } from "../../../core/protocol/chat.ts";
import { errorInsideAnswer, ProviderError } from "../../../core/protocol/failure.ts";
import { argumentsOf, withNumbersMarked } from "../../../core/protocol/long-numbers.ts";
import { withoutOrigins } from "../../../core/protocol/origin.ts";
import { parseExactJson } from "../../../core/text/exact-json.ts";
import type { Adapter, Call } from "../common/adapter.ts";
import { chatBodyOf } from "../common/chat-body.ts";
import { isEventStream, parseObject, poster, readEvents, readJson } from "../common/transport.ts";

const count = z.number().nonnegative().optional();

/** A whole answer, or one event of a stream. */
const answerSchema = z.object({
  output: z.string().optional(),
  toolCalls: z
    .array(z.object({ id: z.string().optional(), name: z.string(), arguments: z.unknown() }))
    .optional(),
  refusal: z.string().optional(),
  retrievedIds: z
    .array(z.coerce.string().transform((id) => String(parseExactJson(argumentsOf(id)))))
    .optional(),
  usage: z.object({ inputTokens: count, outputTokens: count }).optional(),
  costUsd: count,
  /** The verdict of an application that a custom grader calls. */
  pass: z.boolean().optional(),
  reason: z.string().optional(),
});

type Answer = z.infer<typeof answerSchema>;

/** The `http` provider: the team's own application, which is sent the bundle and does the rest itself. */
export function applicationAdapter({
  name,
  url = "",
  acceptsTrialCalls,
  headers: fixed,
}: ProviderConfig): Adapter {
  const post = poster(new URL(url), fixed);

  function send(call: Call, stream: boolean): ReturnType<typeof post> {
    const { published, input, request, purpose, requestId, apiKey } = call;
    if (purpose !== "live" && !acceptsTrialCalls) {
      const message = `The provider "${name}" takes no ${purpose} calls. Set acceptsTrialCalls once it runs them without side effects.`;
      throw new ProviderError("rejected", message, { code: "trial_calls_refused" });
    }
    const headers = { "haldane-purpose": purpose, ...(apiKey && { authorization: `Bearer ${apiKey}` }) };
    const variables = Object.fromEntries(bindVariables(published.bundle, input.variables));
    return post(call, headers, {
      purpose,
      requestId,
      stream,
      digest: published.digest,
      bundle: servedPartOf(published.bundle),
      input: { variables, messages: input.messages?.map(withoutOrigins) ?? [] },
      request: chatBodyOf(request),
    });
  }

  return {
    complete: async (call) => wholeAnswerOf(await readJson(await send(call, false), withNumbersMarked)),

    async stream(call, onChunk) {
      const response = await send(call, true);
      if (!isEventStream(response))
        return chunksOf(wholeAnswerOf(await readJson(response, withNumbersMarked))).forEach(onChunk);
      let rest: Answer = {};
      let isDone = false;
      function onData(data: string): void {
        isDone ||= data === "[DONE]";
        if (isDone) return;
        const { output, ...more } = answerOf(parseObject(withNumbersMarked(data)));
        rest = { ...rest, ...more };
        onChunk(output ? chunkOf({ content: output }) : { choices: [] });
      }
      onChunk(chunkOf({ role: "assistant", content: "" }));
      await readEvents(response, onData, () => isDone);
      if (isDone) chunksOf(completionOfAnswer(rest)).forEach(onChunk);
    },
  };
}

function answerOf(body: { error?: unknown }): Answer {
  if (body.error) throw errorInsideAnswer(body);
  const { data, error } = answerSchema.safeParse(body);
  if (data) return data;
  throw new ProviderError(
    "malformed",
    `The application's answer is not as expected: ${z.prettifyError(error)}`,
  );
}

function wholeAnswerOf(body: object): Completion {
  const { pass, reason, ...answer } = answerOf(body);
  if (pass !== undefined) answer.output ??= JSON.stringify({ pass, reason });
  if ((answer.output ?? answer.toolCalls ?? answer.refusal) !== undefined) return completionOfAnswer(answer);
  throw new ProviderError("malformed", "The application's answer has no output, toolCalls or refusal.");
}

function completionOfAnswer({
  output,
  toolCalls = [],
  refusal,
  usage,
  retrievedIds,
  costUsd,
}: Answer): Completion {
  const tool_calls = toolCalls.map(({ id, name, arguments: given = {} }, index) => ({
    id: id ?? `call_${index}`,
    type: "function" as const,
    function: { name, arguments: typeof given === "string" ? given : argumentsOf(given) },
  }));
  return completionOf(
    { content: output, refusal, tool_calls },
    tool_calls.length > 0 ? "tool_calls" : "stop",
    {
      usage: usage && usageOf(usage.inputTokens, usage.outputTokens),
      application: { retrievedIds, costUsd },
    },
  );
}
