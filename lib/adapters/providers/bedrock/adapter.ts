import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import {
  BedrockRuntimeClient,
  BedrockRuntimeServiceException,
  ConverseCommand,
  ConverseStreamCommand,
} from "@aws-sdk/client-bedrock-runtime";
import { NodeHttpHandler } from "@smithy/node-http-handler";
import type { ProviderConfig } from "../../../core/deployment/provider.ts";
import { errorInsideAnswer, errorOfStatus } from "../../../core/protocol/failure.ts";
import { withNumbersMarked, withNumbersRestored } from "../../../core/protocol/long-numbers.ts";
import { within } from "../../../core/util/time-limit.ts";
import { isRecord } from "../../../core/util/values.ts";
import type { Adapter, Call } from "../common/adapter.ts";
import { handOn } from "../common/pass-through.ts";
import { DRAIN_MS, inLowerCase, parseObject, requestIdIn, retryAfterMsOf } from "../common/transport.ts";
import { converseRequestOf } from "./request.ts";
import { ConverseReader, completionOfConverse } from "./response.ts";

/** An exception inside a stream comes with no status of its own. */
const STATUS_OF_EXCEPTION: Record<string, number> = { ValidationException: 400, ThrottlingException: 429 };

/** The SDK would queue calls beyond 50, and their wait would count as the model's latency. */
const AGENT_OPTIONS = { maxSockets: Infinity };

/** Bedrock's Converse API, under the function's IAM role. */
export function bedrockAdapter({ url, headers }: ProviderConfig): Adapter {
  const client = new BedrockRuntimeClient({
    endpoint: url,
    // A request to another Region has to be signed for that Region.
    region: /bedrock-runtime(?:-fips)?\.([a-z0-9-]+)\./.exec(url ?? "")?.[1],
    maxAttempts: 1,
    // The default is HTTP/2 with a new connection for every call.
    requestHandler: new NodeHttpHandler({ httpAgent: AGENT_OPTIONS, httpsAgent: AGENT_OPTIONS }),
  });

  return {
    async complete(call) {
      const command = new ConverseCommand({ modelId: call.request.model });
      let json = "";
      command.middlewareStack.add(withBody(call, converseRequestOf(call), headers), BEFORE_SENDING);
      command.middlewareStack.add(
        beforeParsing(call, (text) => {
          json = text;
        }),
        BEFORE_PARSING,
      );
      await client.send(command, { abortSignal: controllerOf(call).signal }).catch(rethrow);
      return completionOfConverse(parseObject(withNumbersMarked(json)), call.passThrough !== undefined);
    },

    async stream(call, onChunk) {
      const reader = new ConverseReader(call.passThrough !== undefined);
      const controller = controllerOf(call);
      try {
        const command = new ConverseStreamCommand({ modelId: call.request.model });
        command.middlewareStack.add(withBody(call, converseRequestOf(call), headers), BEFORE_SENDING);
        command.middlewareStack.add(beforeParsing(call), BEFORE_PARSING);
        const { stream } = await client.send(command, { abortSignal: controller.signal });
        if (!stream) return;
        const events = stream[Symbol.asyncIterator]();
        while (!reader.isOver) {
          const { value, done } = await events.next();
          if (done) return;
          const event = inBase64(value);
          const [name = "", data = {}] = Object.entries(event)[0] ?? [];
          handOn([reader.read(event)], call.passThrough && { name, data }, onChunk);
        }
        // No caller waits for the response to end, but its connection is worth keeping if it does so soon.
        void within(DRAIN_MS, events.next()).catch(() => controller.abort());
      } catch (error) {
        // The SDK leaves the connection open when a stream is not read to its end.
        controller.abort();
        rethrow(error);
      }
    },
  };
}

function controllerOf({ onCancel }: Call): AbortController {
  const controller = new AbortController();
  onCancel(() => controller.abort());
  return controller;
}

/** Ahead of the step that measures the body. */
const BEFORE_SENDING = { step: "build", priority: "high" } as const;

/** The SDK signs and sends. The body is Haldane's, since the SDK would leave out each field that it does not know. */
function withBody({ trace }: Call, body: object, fixed: ProviderConfig["headers"]) {
  return <Args extends { request: unknown }, Result>(next: (args: Args) => Result) =>
    (args: Args): Result => {
      const request = args.request as { headers: object; body: string };
      Object.assign(request.headers, inLowerCase(fixed), trace, { "content-type": "application/json" });
      request.body = withNumbersRestored(JSON.stringify(body));
      return next(args);
    };
}

const BEFORE_PARSING = { step: "deserialize", priority: "low" } as const;

/** With `onText`, that gets the body of an answer, and the SDK does not. */
function beforeParsing({ onRequestId }: Call, onText?: (text: string) => void) {
  return <Args, Result extends { response: unknown }>(next: (args: Args) => Promise<Result>) =>
    async (args: Args): Promise<Result> => {
      const result = await next(args);
      const response = result.response as {
        statusCode: number;
        headers: Record<string, string>;
        body: Readable;
      };
      onRequestId?.(requestIdIn(response.headers));
      if (!onText || response.statusCode >= 300) return result;
      onText(await text(response.body));
      response.body = Readable.from([Buffer.from("{}")]);
      return result;
    };
}

/** An event as it was on the wire. */
function inBase64<T>(value: T): T {
  if (value instanceof Uint8Array) return Buffer.from(value).toString("base64") as T;
  if (Array.isArray(value)) return value.map(inBase64) as T;
  if (!isRecord(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([name, member]) => [name, inBase64(member)])) as T;
}

function rethrow(error: unknown): never {
  if (!(error instanceof BedrockRuntimeServiceException)) throw error;
  const { name, message, $metadata, $response } = error;
  const [body, status] = [{ message, code: name }, $metadata?.httpStatusCode ?? 200];
  if (status < 300) throw errorInsideAnswer(body, STATUS_OF_EXCEPTION[name]);
  throw errorOfStatus(status, body, retryAfterMsOf($response?.headers ?? {}));
}
