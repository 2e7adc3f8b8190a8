// node:http rather than fetch: it costs a fraction of the time a call, and nothing to load. undici's own dispatcher is
// quicker still, but compiling its parser costs a new instance more than its first thousand calls would save.
import http, { type IncomingHttpHeaders, type IncomingMessage } from "node:http";
import https from "node:https";
import { finished } from "node:stream";
import { StringDecoder } from "node:string_decoder";
import { urlToHttpOptions } from "node:url";
import { createParser } from "eventsource-parser";
import { errorOfStatus, ProviderError } from "../../../core/protocol/failure.ts";
import { withNumbersRestored } from "../../../core/protocol/long-numbers.ts";
import { SECOND_MS } from "../../../core/util/time.ts";
import { parseJson } from "../../../core/util/values.ts";
import type { Transmission } from "./adapter.ts";

/** A whole answer is in memory several times over. Most of a stream is the envelopes of its chunks, which are not kept. */
const MAX_CHARS = { whole: 16 * 1024 * 1024, stream: 64 * 1024 * 1024 };
const AGENT_OPTIONS = { keepAlive: true, timeout: 60 * SECOND_MS };
const AGENTS = { "http:": new http.Agent(AGENT_OPTIONS), "https:": new https.Agent(AGENT_OPTIONS) };

const idleSince = new WeakMap<object, number>();
for (const agent of Object.values(AGENTS)) agent.on("free", (socket) => idleSince.set(socket, Date.now()));

type Post = (call: Transmission, headers: Record<string, string>, body: unknown) => Promise<IncomingMessage>;

/** Posts JSON to one URL. Any status but 2xx is thrown: a redirect is not followed, as it would take the key along. */
export function poster(url: URL, fixedHeaders?: Record<string, string>): Post {
  const isSecure = url.protocol === "https:";
  const { hostname: host, port, path, auth } = urlToHttpOptions(url);
  const ownHeaders = {
    host: url.host,
    "content-type": "application/json",
    "user-agent": "haldane",
    ...(auth && { authorization: `Basic ${Buffer.from(auth).toString("base64")}` }),
    ...inLowerCase(fixedHeaders),
  };
  const agent = AGENTS[isSecure ? "https:" : "http:"];

  function send(call: Transmission, headers: string[], body: string): Promise<IncomingMessage> {
    return new Promise((resolve, reject) => {
      const sentAtMs = Date.now();
      const options = { method: "POST", host, port, path, agent, headers };
      let answer: IncomingMessage | undefined;
      const request = (isSecure ? https : http).request(options, (response) => {
        answer = response;
        resolve(response);
      });
      request.on("error", (error: NodeJS.ErrnoException) => {
        if (answer) return;
        // A frozen Lambda does not notice that the other side has closed a connection that lay idle.
        const idleMs = sentAtMs - (idleSince.get(request.socket ?? request) ?? sentAtMs);
        const wasStale = idleMs > SECOND_MS && (error.code === "ECONNRESET" || error.code === "EPIPE");
        if (wasStale) resolve(send(call, headers, body));
        else reject(error);
      });
      if (!request.reusedSocket) {
        const onReady = (): void => call.onConnected?.(Date.now() - sentAtMs);
        request.once("socket", (socket) => socket.once(isSecure ? "secureConnect" : "connect", onReady));
      }
      // Destroying a request whose answer has all arrived frees its socket, whose error then has no listener and ends the process.
      call.onCancel(() => (answer ?? request).destroy(new Error("The call was cancelled.")));
      request.end(body);
    });
  }

  return async (call, headers, body) => {
    const json = withNumbersRestored(JSON.stringify(body));
    // Node writes a flat list of headers as it is, where it would first copy an object field by field.
    const list = ["content-length", String(Buffer.byteLength(json))];
    for (const field of Object.entries(Object.assign({}, ownHeaders, call.trace, headers)))
      list.push(...field);
    const response = await send(call, list, json);
    const { statusCode = 0 } = response;
    call.onRequestId?.(requestIdIn(response.headers));
    if (statusCode < 300) return response;
    const detail = await readJson(response).catch(() => undefined);
    throw errorOfStatus(statusCode, detail, retryAfterMsOf(response.headers));
  };
}

export function inLowerCase(headers: Record<string, string> = {}): Record<string, string> {
  return Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]));
}

/** OpenAI's, Anthropic's, Bedrock's or Azure's. It goes into a header and the log, so it has to look like an id. */
export function requestIdIn(headers: IncomingHttpHeaders): string | undefined {
  const id =
    headers["x-request-id"] ??
    headers["request-id"] ??
    headers["x-amzn-requestid"] ??
    headers["apim-request-id"];
  return typeof id === "string" && /^[\w.:=/+-]{1,128}$/.test(id) ? id : undefined;
}

export function urlUnder(base: string, path: string): URL {
  const url = new URL(base);
  url.pathname = url.pathname.replace(/\/*$/, path);
  return url;
}

export async function readJson<T>(response: IncomingMessage, rewrite?: (json: string) => string): Promise<T> {
  // A call that was cancelled as its answer arrived has no event left to wait for.
  if (response.destroyed) throw response.errored ?? new Error("The answer was cut off.");
  // Most answers arrive with their headers. Their caller need not wait while the connection is put back.
  // From Node 26 on, a read without a size gives only the first part.
  const text = response.complete ? String(response.read(MAX_CHARS.whole) ?? "") : await readText(response);
  return parseObject(rewrite ? rewrite(text) : text);
}

function readText(response: IncomingMessage): Promise<string> {
  let text = "";
  return new Promise((resolve, reject) => {
    response.setEncoding("utf8").on("error", reject);
    response.on("end", () => resolve(text));
    response.on("data", (part) => {
      text += part;
      if (text.length > MAX_CHARS.whole) response.destroy(tooLarge(MAX_CHARS.whole));
    });
  });
}

export function isEventStream(response: IncomingMessage): boolean {
  return !response.headers["content-type"]?.includes("application/json");
}

/** What servers send as data to keep a stream open: nothing, or a word such as `ping`. */
const KEEP_ALIVE = /^\s*(null|ping|pong|keep-?alive|heartbeat)?\s*$/i;

/** How long a connection is kept, after its stream's last event, for the provider to end the response. */
export const DRAIN_MS = SECOND_MS;

/**
 * Hands on the data of each server-sent event. It settles when the stream ends or `isOver`, so a provider that leaves
 * its response open keeps no caller waiting.
 */
export function readEvents(
  response: IncomingMessage,
  onData: (data: string) => void,
  isOver: () => boolean,
): Promise<void> {
  const parser = createParser({
    onEvent({ event, data }) {
      // An event may say that it is an error in its name alone.
      if (event === "error" && !data.includes('"error"'))
        onData(JSON.stringify({ type: "error", error: parseJson(data) ?? (data || "error") }));
      else if (data[0] === "{" || !KEEP_ALIVE.test(data)) onData(data.trim());
    },
  });
  let chars = 0;
  return new Promise((resolve, reject) => {
    let isSettled = false;
    function feed(part: string): void {
      if (isSettled) return;
      try {
        chars += part.length;
        if (chars > MAX_CHARS.stream) throw tooLarge(MAX_CHARS.stream);
        parser.feed(part);
        if (!isOver()) return;
        resolve();
        if (!response.complete) closeSoon(response);
      } catch (error) {
        reject(error);
        response.destroy();
      }
      isSettled = true;
    }
    // What has arrived together is read together, which costs far less than reading each of its parts.
    const [decoder, arrived] = [new StringDecoder("utf8"), [] as Buffer[]];
    const feedArrived = (): void => feed(decoder.write(Buffer.concat(arrived.splice(0))));
    response.on("data", (part) => arrived.push(part) === 1 && process.nextTick(feedArrived));
    finished(response, (error) => {
      feedArrived();
      if (error) return reject(error);
      // Some servers leave out the blank line after their last event.
      feed("\n\n");
      resolve();
    });
  });
}

function closeSoon(response: IncomingMessage): void {
  const timer = setTimeout(() => response.destroy(), DRAIN_MS).unref();
  response.once("close", () => clearTimeout(timer));
}

export function parseObject<T>(text: string): T {
  try {
    const value = JSON.parse(text);
    if (typeof value === "object" && value !== null) return value;
  } catch {
    // The parser's message would quote the answer.
  }
  throw new ProviderError("malformed", "The provider's answer is not a JSON object.");
}

export function retryAfterMsOf(headers: IncomingHttpHeaders): number | undefined {
  const after = headers["retry-after"];
  const readings = [
    Number(headers["retry-after-ms"]),
    Number(after) * SECOND_MS,
    Date.parse(after ?? "") - Date.now(),
  ];
  const waitMs = readings.find(Number.isFinite);
  return waitMs === undefined ? undefined : Math.max(0, waitMs);
}

function tooLarge(limit: number): ProviderError {
  return new ProviderError("malformed", `The provider's answer is over ${limit} characters.`);
}
