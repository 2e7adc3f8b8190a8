import { SECOND_MS } from "../../../core/util/time.ts";
import type { Emit } from "../protocols/common/protocol.ts";

/** Under the idle limits of API Gateway and of the usual proxies, even where a beat just misses. */
const KEEP_ALIVE_MS = 15 * SECOND_MS;
/** A comment, which every reader of server-sent events skips. */
const KEEP_ALIVE = ": keep-alive\n\n";

/** The body of a response of server-sent events. What is sent after the caller has left is dropped. */
export class EventStream {
  readonly body: ReadableStream<Uint8Array>;
  #controller?: ReadableStreamDefaultController<Uint8Array>;
  #unsent = "";
  #isSilent = true;
  #beat?: NodeJS.Timeout;

  constructor(onLeave: () => void) {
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
    this.#write(`${name ? `event: ${name}\n` : ""}data: ${text}\n\n`);
  };

  /** From now on it is never silent for long. */
  keepAlive(): void {
    this.#beat ??= setInterval(() => {
      if (this.#isSilent) this.#write(KEEP_ALIVE);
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
