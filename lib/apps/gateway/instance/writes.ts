import { messageOf } from "../../../core/util/errors.ts";
import { within } from "../../../core/util/time-limit.ts";
import type { Catalog } from "../../../services/serving/catalog.ts";
import { STORE_TIMEOUTS } from "../../../services/serving/timeouts.ts";
import { lostWriteMetric } from "../http/telemetry.ts";
import type { GatewayDependencies } from "./dependencies.ts";

const WAIT_MS = 1500;
const DEFER_MS = 10;

type Dependencies = Pick<GatewayDependencies, "log" | "clock" | "service" | "waitsForWrites">;

/** What is being written on the side of requests. A write that fails is logged, and fails nothing else. */
export class Writes {
  readonly #dependencies: Dependencies;
  readonly #catalog: Catalog;
  readonly #pending = new Set<Promise<void>>();
  readonly #deferred: (() => void)[] = [];
  #lastStartedAtMs = 0;
  #failures = 0;
  /** Writes outlasted the last wait, and none has been seen to succeed since. */
  #isSilent = false;

  constructor(dependencies: Dependencies, catalog: Catalog) {
    this.#catalog = catalog;
    this.#dependencies = dependencies;
  }

  /** `what` completes the sentence "Could not …". */
  start(what: string, write: () => Promise<unknown>): void {
    const { log, clock } = this.#dependencies;
    const attempt = async (): Promise<void> => {
      try {
        await write();
      } catch (error) {
        this.#failures++;
        log("warn", `Could not ${what}`, { error: messageOf(error), ...lostWriteMetric(this.#dependencies) });
      }
    };
    this.#lastStartedAtMs = clock();
    const pending = attempt().finally(() => this.#pending.delete(pending));
    this.#pending.add(pending);
  }

  /** Work that a response does not need. Lambda does it at once, and a server a moment later, for many requests together. */
  defer(work: () => void): void {
    if (this.#dependencies.waitsForWrites) work();
    else if (this.#deferred.push(work) === 1) setTimeout(this.#runDeferred, DEFER_MS);
  }

  /** Call it last thing before a response ends. A write that began before the model's answer has had its time. */
  beforeResponseEnds(): Promise<void> | undefined {
    const { waitsForWrites, clock } = this.#dependencies;
    if (!waitsForWrites || this.#pending.size === 0) return undefined;
    const timeoutMs = this.#isSilent || this.#catalog.isStale ? STORE_TIMEOUTS.waitAfterFailureMs : WAIT_MS;
    return this.settled(Math.max(1, this.#lastStartedAtMs + timeoutMs - clock()));
  }

  async settled(waitMs = WAIT_MS): Promise<void> {
    this.#runDeferred();
    const failuresBefore = this.#failures;
    // A write may start another, as when a response is measured first.
    const drain = async (rounds: number): Promise<void> => {
      await Promise.all(this.#pending);
      if (rounds > 1 && this.#pending.size > 0) await drain(rounds - 1);
      else if (this.#failures === failuresBefore) this.#isSilent = false;
    };
    await within(waitMs, drain(2)).catch(() => {
      // One write that hangs delays one response, not each that follows.
      this.#pending.clear();
      this.#isSilent = true;
      this.#dependencies.log(
        "warn",
        "Went on without waiting for slow writes",
        lostWriteMetric(this.#dependencies),
      );
    });
  }

  readonly #runDeferred = (): void => {
    for (const work of this.#deferred.splice(0)) {
      try {
        work();
      } catch (error) {
        this.#dependencies.log("error", "Could not record a request", { error: messageOf(error) });
      }
    }
  };
}
