import type { Emit } from "../protocols/common/protocol.ts";

const encoder = new TextEncoder();

/** The body of a response of server-sent events. What is sent after the caller has left is dropped. */
export class EventStream {
  readonly body: ReadableStream<Uint8Array>;
  #controller?: ReadableStreamDefaultController<Uint8Array>;

  constructor(onLeave: () => void) {
    this.body = new ReadableStream({
      start: (controller) => {
        this.#controller = controller;
      },
      cancel: () => {
        this.#controller = undefined;
        onLeave();
      },
    });
  }

  readonly send: Emit = (data, name) => {
    const text = typeof data === "string" ? data : JSON.stringify(data);
    this.#controller?.enqueue(encoder.encode(`${name ? `event: ${name}\n` : ""}data: ${text}\n\n`));
  };

  close(): void {
    this.#controller?.close();
    this.#controller = undefined;
  }
}
