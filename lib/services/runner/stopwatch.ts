import type { Chunk } from "../../core/protocol/chat.ts";

/** Adds up the time that a run spends on its models. */
export class Stopwatch {
  latencyMs = 0;
  firstTokenMs?: number;
  #startedAt = 0;

  start(): void {
    this.#startedAt = performance.now();
  }

  leaveOut(durationMs: number): void {
    this.#startedAt = Math.min(this.#startedAt + durationMs, performance.now());
  }

  stop(): void {
    this.latencyMs = this.#elapsedMs();
  }

  notingFirstToken(onChunk: (chunk: Chunk) => void): (chunk: Chunk) => void {
    return (chunk) => {
      this.firstTokenMs ??= this.#elapsedMs();
      onChunk(chunk);
    };
  }

  #elapsedMs(): number {
    return this.latencyMs + performance.now() - this.#startedAt;
  }
}
