import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { digestOf } from "../../lib/core/bundle/digest.ts";
import { parseBundle } from "../../lib/core/lint/parse.ts";
import { createRunner } from "../../lib/services/runner/runner.ts";

export const HELLO = { messages: [{ role: "user", content: "Hello" }] };

/** A server on loopback that answers as the test says, and keeps what it was sent. */
export async function scripted(answer) {
  const requests = [];
  const server = createServer({ noDelay: true }, async (incoming, response) => {
    const json = await text(incoming);
    const request = { url: incoming.url, headers: incoming.headers, text: json, body: JSON.parse(json) };
    requests.push(request);
    await answer(response, request, requests.length);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, requests };
}

export function sendJson(response, body, status = 200, headers = {}) {
  response.writeHead(status, { "content-type": "application/json", ...headers }).end(JSON.stringify(body));
}

export function sendEvents(response, events) {
  const frames = events.map((data) => `data: ${typeof data === "string" ? data : JSON.stringify(data)}\n\n`);
  response.writeHead(200, { "content-type": "text/event-stream" }).end(frames.join(""));
}

export const saying = (content) => ({
  choices: [{ index: 0, message: { role: "assistant", content }, finish_reason: "stop" }],
});

export function published(fields = {}) {
  const bundle = parseBundle(
    structuredClone({ endpoint: "chat", version: "1.0.0", model: { provider: "p", id: "m" }, ...fields }),
  );
  return { bundle, digest: digestOf(bundle), prices: {} };
}

/** Runs bundles on one provider, named `p`. With `stream`, the chunks that a caller would see come back too. */
export function runnerOn(provider, settings = {}) {
  const run = createRunner({ providers: [{ name: "p", ...provider }], random: () => 0, ...settings });
  return async (bundle, input = HELLO, { stream = false, ...options } = {}) => {
    const chunks = [];
    const onChunk = stream ? (chunk) => chunks.push(chunk) : undefined;
    return { ...(await run(bundle, input, { purpose: "live", onChunk, ...options })), chunks };
  };
}

/** The Bedrock client signs its requests. These credentials are worth nothing. */
export const DUMMY_AWS = {
  AWS_ACCESS_KEY_ID: "test",
  AWS_SECRET_ACCESS_KEY: "test",
  AWS_REGION: "us-east-1",
  AWS_PROFILE: undefined,
  AWS_BEARER_TOKEN_BEDROCK: undefined,
  AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: "true",
};
