import { messageOf } from "../../../core/util/errors.ts";
import { within } from "../../../core/util/time-limit.ts";
import type { GatewayDependencies } from "./dependencies.ts";

const WAIT_MS = 1500;

/** What is being written on the side of requests. A write that fails is logged, and fails nothing else. */
export class Writes {
  readonly #dependencies: Pick<GatewayDependencies, "log" | "waitsForWrites">;
  readonly #pending = new Set<Promise<void>>();

  constructor(dependencies: Pick<GatewayDependencies, "log" | "waitsForWrites">) {
    this.#dependencies = dependencies;
  }

  /** `what` completes the sentence "Could not …". */
  start(what: string, write: () => Promise<unknown>): void {
    const attempt = async (): Promise<void> => {
      try {
        await write();
      } catch (error) {
        this.#dependencies.log("warn", `Could not ${what}`, { error: messageOf(error) });
      }
    };
    const pending = attempt().finally(() => this.#pending.delete(pending));
    this.#pending.add(pending);
  }

  /** Call it last thing before a response ends. */
  beforeResponseEnds(): Promise<void> | undefined {
    return this.#dependencies.waitsForWrites && this.#pending.size > 0 ? this.settled() : undefined;
  }

  async settled(): Promise<void> {
    // A write may start another, as when a response is measured first.
    const drain = async (rounds: number): Promise<void> => {
      await Promise.all(this.#pending);
      if (rounds > 1 && this.#pending.size > 0) await drain(rounds - 1);
    };
    await within(WAIT_MS, drain(2)).catch(() => {
      // One write that hangs delays one response, not each that follows.
      this.#pending.clear();
      this.#dependencies.log("warn", "Went on without waiting for slow writes");
    });
  }
}
