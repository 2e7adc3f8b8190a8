import type { Chunk, Completion } from "../../../core/protocol/chat.ts";
import { SECOND_MS } from "../../../core/util/time.ts";
import type { Sealer } from "../instance/sealer.ts";
import type { Services } from "../instance/services.ts";
import type { Emit, Envelope, StreamWriter } from "../protocols/common/protocol.ts";
import type { Chat } from "./admit.ts";
import { subjectToMark } from "./conversation.ts";
import { type LoopState, Marker } from "./marks.ts";
import type { Source } from "./source.ts";

/** One bundle's answer on its way out: marked, and written in the caller's protocol. */
export class Reply {
  readonly #services: Services;
  readonly #chat: Chat;
  readonly #version: string;
  readonly #marker: Marker;
  readonly #isStored: boolean;
  readonly #keepsPlainIds: boolean;
  #sealer?: Sealer;
  #writer?: StreamWriter;
  /** Set once a chunk has had to wait for the sealer. Every later one follows it. */
  #queue?: Promise<void>;

  constructor(services: Services, chat: Chat, { from: { bundle } }: Source) {
    const { call, drawn, body, conversation } = chat;
    const { vendor } = call.input;
    this.#services = services;
    this.#chat = chat;
    this.#version = bundle.version;
    this.#isStored = vendor?.params?.store === true;
    this.#keepsPlainIds = bundle.callers?.plainToolIds === true;
    const refersToText = vendor?.protocol === "responses" && body.store !== false && !this.#isStored;
    const loopState = (): LoopState => ({
      version: bundle.version,
      releaseId: drawn.trial?.releaseId,
      subject: subjectToMark(conversation, drawn),
    });
    this.#marker = new Marker(conversation.scope, loopState, refersToText);
  }

  async whole(completion: Completion): Promise<string> {
    if (this.#needsSealer(completion)) this.#sealer = await this.#services.sealer();
    return this.#chat.protocol.whole(
      this.#marker.mark(completion, this.#sealer),
      this.#envelopeOf(completion),
    );
  }

  write(chunk: Chunk, emit: Emit): void {
    const write = (): void => {
      this.#writer ??= this.#chat.protocol.stream(this.#envelopeOf(chunk), emit);
      this.#writer.write(this.#marker.mark(chunk, this.#sealer));
    };
    if (!this.#queue && this.#needsSealer(chunk)) {
      this.#queue = this.#services.sealer().then((sealer) => {
        this.#sealer = sealer;
      });
    }
    if (this.#queue) this.#queue = this.#queue.then(write);
    else write();
    // A failure is for `written` to tell.
    this.#queue?.catch(() => {});
  }

  /** The stream's writer, once every chunk has reached it. There may have been none. */
  async written(emit: Emit): Promise<StreamWriter> {
    await this.#queue;
    return this.#writer ?? this.#chat.protocol.stream(this.#envelopeOf({ choices: [] }), emit);
  }

  #needsSealer(answer: Completion | Chunk): boolean {
    return !this.#keepsPlainIds && (this.#isStored || Marker.isNeededFor(answer));
  }

  #envelopeOf({ vendor }: Completion | Chunk): Envelope {
    const { exchange, body } = this.#chat;
    const [name = ""] = String(body.model).split("@", 1);
    const storedId = this.#isStored ? vendor?.responseId : undefined;
    return {
      request: body,
      requestId: exchange.requestId,
      createdAtSeconds: Math.floor(exchange.startedAtMs / SECOND_MS),
      // An alias is repeated: frameworks look up what they called, and some throw for a name that they do not know.
      model: name === exchange.endpoint ? `${name}@${this.#version}` : name,
      storedAs: storedId && this.#marker.markId(storedId, this.#sealer),
    };
  }
}
