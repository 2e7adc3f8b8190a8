import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";
import type { RecordingRow } from "../../core/behavior/recording.ts";
import { endingsOf, playbackOf } from "../../core/evals/recording.ts";
import { messageOf } from "../../core/util/errors.ts";
import { type Answer, type ChatRequest, rejection } from "./answer.ts";
import { type EmbeddingsRequest, simulateEmbeddings } from "./embeddings.ts";
import { parseModelId } from "./model-id.ts";
import { replayed } from "./replay.ts";
import { respond, sendError, sendJson } from "./respond.ts";
import { simulate } from "./simulate.ts";

export interface SimulatorOptions {
  /** @default a free port */
  port?: number;
  /** With the same seed, the nth call of a model id meets the same fate. @default 1 */
  seed?: number;
  /** Served as `replay:<name>`. */
  recordings?: Record<string, readonly RecordingRow[]>;
}

export interface Simulator {
  /** The base URL of an OpenAI-compatible provider, ending in `/v1`. */
  url: string;
  close(): Promise<void>;
}

/**
 * A stand-in for a model provider, on loopback. The model id selects what it does: see `parseModelId`.
 * Beside chat completions and embeddings it serves `PUT /v1/recordings/<name>`, which takes an array of rows,
 * and `GET /v1/calls`, which counts the calls by model id.
 */
export async function startSimulator(options: SimulatorOptions = {}): Promise<Simulator> {
  const { port = 0, seed = 1, recordings = {} } = options;
  const replays = new Map(Object.entries(recordings).map(([name, rows]) => [name, playbackOf(rows)]));
  const calls = new Map<string, number>();

  function answerTo(request: ChatRequest, headers: Record<string, unknown>): Answer {
    const { model, messages } = request;
    const ordinal = (calls.get(model) ?? 0) + 1;
    calls.set(model, ordinal);
    const choice = parseModelId(model);
    if (choice.kind === "unknown") return unknownModel(model, choice.reason);
    if (choice.kind === "replay") {
      const replay = replays.get(choice.name);
      return replay
        ? replayed(replay(endingsOf(messages)), choice.speed)
        : unknownModel(model, "No such recording has been loaded.");
    }
    const random = drawsFrom(`${seed}/${model}/${ordinal}`);
    return simulate(choice.simulation, { request, headers, ordinal, random });
  }

  async function serve(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    const route = `${incoming.method} ${incoming.url}`;
    const recording = /^PUT \/v1\/recordings\/(.+)$/.exec(route)?.[1];
    if (route === "POST /v1/chat/completions") {
      const request = (await json(incoming)) as ChatRequest;
      await respond(response, request, answerTo(request, incoming.headers));
    } else if (route === "POST /v1/embeddings") {
      sendJson(response, 200, simulateEmbeddings((await json(incoming)) as EmbeddingsRequest));
    } else if (recording) {
      const rows = (await json(incoming)) as RecordingRow[];
      replays.set(decodeURIComponent(recording), playbackOf(rows));
      sendJson(response, 200, { rows: rows.length });
    } else if (route === "GET /v1/calls") {
      sendJson(response, 200, Object.fromEntries(calls));
    } else {
      sendError(response, rejection(404, "unknown_url", "url", `The simulator does not serve ${route}.`));
    }
  }

  const server = createServer({ keepAliveTimeout: 0 }, (incoming, response) => {
    serve(incoming, response).catch((error) => {
      if (response.headersSent) response.destroy();
      else sendError(response, rejection(400, "invalid_request", "body", messageOf(error)));
    });
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/v1`,
    async close() {
      const closed = once(server.close(), "close");
      server.closeAllConnections();
      await closed;
    },
  };
}

/** Hands a recording to a simulator that may run in another process. */
export async function loadRecording(url: string, name: string, rows: readonly RecordingRow[]): Promise<void> {
  const response = await fetch(`${url}/recordings/${encodeURIComponent(name)}`, {
    method: "PUT",
    body: JSON.stringify(rows),
  });
  const text = await response.text();
  if (!response.ok) throw new Error(`The simulator refused the recording "${name}": ${text}`);
}

function unknownModel(model: string, reason: string): Answer {
  return rejection(404, "model_not_found", "model", `The model "${model}" does not exist. ${reason}`);
}

function drawsFrom(seed: string): () => number {
  let draw = 0;
  return () => createHash("sha256").update(`${seed}/${draw++}`).digest().readUInt32BE() / 2 ** 32;
}
