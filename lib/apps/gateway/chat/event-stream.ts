import { SECOND_MS } from "../../../core/util/time.ts";
import type { Emit, Framing } from "../protocols/common/protocol.ts";

/** Under the idle limits of API Gateway and of the usual proxies, even where a beat just misses. */
const KEEP_ALIVE_MS = 15 * SECOND_MS;

const SERVER_SENT_EVENTS: Framing = {
  contentType: "text/event-stream",
  frame: (text, name) => (name ? `event: ${name}\ndata: ${text}\n\n` : `data: ${text}\n\n`),
  keepAlive: ": keep-alive\n\n",
};

/** The body of a streamed response. What is sent after the caller has left is dropped. */
export class EventStream {
  readonly body: ReadableStream<Uint8Array>;
  readonly framing: Framing;
  #controller?: ReadableStreamDefaultController<Uint8Array>;
  #unsent = "";
  #isSilent = true;
  #beat?: NodeJS.Timeout;

  constructor(onLeave: () => void, framing = SERVER_SENT_EVENTS) {
    this.framing = framing;
    this.body = new ReadableStream({
      start: (controller) => {
        this.#controller = controller;
      },
      cancel: () => {
        this.#controller = undefined;
        this.close();
        onLeave();
      },
    });
  }

  readonly send: Emit = (data, name) => {
    const text = typeof data === "string" ? data : JSON.stringify(data);
    this.#isSilent = false;
    this.#write(this.framing.frame(text, name));
  };

  /** From now on it is never silent for long. */
  keepAlive(): void {
    this.#beat ??= setInterval(() => {
      if (this.#isSilent) this.#write(this.framing.keepAlive);
      this.#isSilent = true;
    }, KEEP_ALIVE_MS);
  }

  close(): void {
    clearInterval(this.#beat);
    this.#flush();
    this.#controller?.close();
    this.#controller = undefined;
  }

  /** Events that arrived together leave together, in one write. None waits for another to arrive. */
  #write(text: string): void {
    if (this.#unsent === "") process.nextTick(this.#flush);
    this.#unsent += text;
  }

  readonly #flush = (): void => {
    if (this.#unsent !== "") this.#controller?.enqueue(Buffer.from(this.#unsent));
    this.#unsent = "";
  };
}
