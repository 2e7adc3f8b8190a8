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

  send(data: object | "[DONE]"): void {
    const text = typeof data === "string" ? data : JSON.stringify(data);
    this.#controller?.enqueue(encoder.encode(`data: ${text}\n\n`));
  }

  end(last: object | "[DONE]"): void {
    this.send(last);
    this.#controller?.close();
    this.#controller = undefined;
  }
}
