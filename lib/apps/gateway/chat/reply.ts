import type { Chunk, Completion } from "../../../core/protocol/chat.ts";
import { withNumbersRestored } from "../../../core/protocol/long-numbers.ts";
import { SECOND_MS } from "../../../core/util/time.ts";
import type { Services } from "../instance/services.ts";
import type { LoopState } from "../instance/tool-calls.ts";
import type { Emit, Envelope, StreamWriter } from "../protocols/common/protocol.ts";
import { relayStream } from "../protocols/common/relay.ts";
import type { Chat } from "./admit.ts";
import { subjectToMark } from "./conversation.ts";
import type { Source } from "./source.ts";
import { Marker } from "./tool-ids/marker.ts";
import { sealId } from "./tool-ids/sealed.ts";

/** One bundle's answer on its way out: marked, and passed on as it came or written in the caller's protocol. */
export class Reply {
  readonly #services: Services;
  readonly #chat: Chat;
  readonly #bundle: Source["from"]["bundle"];
  readonly #marker: Marker;
  readonly #isStored: boolean;
  #writer?: StreamWriter;

  constructor(services: Services, chat: Chat, { from: { bundle } }: Source) {
    const { vendor } = chat.call.input;
    this.#services = services;
    this.#chat = chat;
    this.#bundle = bundle;
    this.#isStored = vendor?.protocol === "responses" && vendor.params?.store === true;
    this.#marker = new Marker({
      isOff: bundle.callers?.plainToolIds === true,
      isStoredByProvider: this.#isStored,
      keepsText: vendor?.protocol === "responses" && chat.body.store !== false && !this.#isStored,
    });
  }

  async whole(completion: Completion): Promise<string> {
    const { relay, whole } = this.#chat.protocol;
    const envelope = this.#envelopeOf(completion);
    const json =
      relay && completion.vendor_reply
        ? withNumbersRestored(JSON.stringify(relay.whole(completion.vendor_reply, envelope)))
        : whole(this.#marker.mark(completion), envelope);
    await this.#storeCalls(completion);
    return json;
  }

  write(chunk: Chunk, emit: Emit): void {
    this.#writer ??= this.#writerFor(chunk, emit);
    this.#writer.write(chunk.vendor_events ? chunk : this.#marker.mark(chunk));
  }

  /** The stream's writer, once the ids of a whole answer's tool calls lead somewhere. There may have been no chunk. */
  async written(emit: Emit, whole?: Completion): Promise<StreamWriter> {
    if (whole) await this.#storeCalls(whole);
    return this.#writer ?? this.#writerFor({ choices: [] }, emit);
  }

  #writerFor(first: Chunk, emit: Emit): StreamWriter {
    const { relay, stream } = this.#chat.protocol;
    const envelope = this.#envelopeOf(first);
    return relay && (first.vendor_events || first.vendor_reply)
      ? relayStream(relay, envelope, emit)
      : stream(envelope, emit);
  }

  #storeCalls(completion: Completion): Promise<unknown> | undefined {
    const byKey = this.#marker.callsToStore(completion);
    if (byKey.size === 0) return undefined;
    const [loopState, { scope }] = [this.#loopState(), this.#chat.conversation];
    return Promise.all(
      [...byKey].map(([key, calls]) => this.#services.toolCalls.write(scope, key, { ...loopState, calls })),
    );
  }

  #loopState(): LoopState {
    const { conversation, drawn } = this.#chat;
    return {
      version: this.#bundle.version,
      releaseId: drawn.trial?.releaseId,
      subject: subjectToMark(conversation, drawn),
    };
  }

  #envelopeOf({ vendor }: Completion | Chunk): Envelope {
    const { exchange, body, conversation, sealer } = this.#chat;
    const { version, tools, callers } = this.#bundle;
    const [name = ""] = String(body.model).split("@", 1);
    const storedId = this.#isStored ? vendor?.responseId : undefined;
    const isSealed = storedId && sealer && !callers?.plainToolIds;
    return {
      request: body,
      requestId: exchange.requestId,
      createdAtSeconds: Math.floor(exchange.startedAtMs / SECOND_MS),
      // An alias is repeated: frameworks look up what they called, and some throw for a name that they do not know.
      model: name === exchange.endpoint ? `${name}@${version}` : name,
      elapsedMs: () => this.#services.clock() - exchange.startedAtMs,
      storedAs: isSealed ? sealId(sealer, conversation.scope.place, storedId, this.#loopState()) : storedId,
      hidesTools: tools !== undefined,
      toolId: this.#marker.idOf,
    };
  }
}
