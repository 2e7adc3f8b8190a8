import { randomUUID } from "node:crypto";
import type { Report, UsageReport } from "../../core/routing/reports.ts";
import { messageOf } from "../../core/util/errors.ts";
import { SECOND_MS } from "../../core/util/time.ts";
import { isPassing, type Service } from "./service.ts";

const SEND_AFTER_MS = 2 * SECOND_MS;
const BATCH_SIZE = 100;
/** While Haldane cannot be reached, the oldest batches beyond these are dropped. */
const MAX_BATCHES = 20;

interface Batch {
  idempotencyKey: string;
  body: { observations: Report[]; usage: UsageReport[] };
}

/** Sends observations and counts of calls in batches. Nothing that goes wrong here reaches a caller. */
export class Reporter {
  readonly #service: Service;
  readonly #warn: (message: string) => void;
  readonly #observations: Report[] = [];
  readonly #usage = new Map<string, UsageReport>();
  #batches: Batch[] = [];
  #sending = Promise.resolve();
  #timer?: NodeJS.Timeout;

  constructor(service: Service, warn: (message: string) => void) {
    this.#service = service;
    this.#warn = warn;
  }

  observe(report: Report): void {
    if (this.#observations.push(report) >= BATCH_SIZE) this.#seal();
    this.#schedule();
  }

  count(endpoint: string, version: string, asked?: string): void {
    const key = `${endpoint} ${version} ${asked}`;
    const usage = this.#usage.get(key) ?? { endpoint, version, asked, calls: 0 };
    usage.calls++;
    this.#usage.set(key, usage);
    if (this.#usage.size >= BATCH_SIZE) this.#seal();
    this.#schedule();
  }

  /** What cannot be sent now is kept for the next try. */
  flush(): Promise<void> {
    this.#seal();
    this.#sending = this.#sending.then(() => this.#send());
    return this.#sending;
  }

  #schedule(): void {
    this.#timer ??= setTimeout(async () => {
      await this.flush();
      this.#timer = undefined;
      if (this.#batches.length + this.#observations.length + this.#usage.size > 0) this.#schedule();
    }, SEND_AFTER_MS).unref();
  }

  #seal(): void {
    const body = { observations: this.#observations.splice(0), usage: [...this.#usage.values()] };
    this.#usage.clear();
    if (body.observations.length + body.usage.length === 0) return;
    this.#batches = [...this.#batches, { idempotencyKey: randomUUID(), body }].slice(-MAX_BATCHES);
  }

  async #send(): Promise<void> {
    for (const batch of this.#batches) {
      try {
        await this.#service("/v1/observations", batch);
      } catch (error) {
        this.#warn(`Could not report observations. ${messageOf(error)}`);
        if (isPassing(error)) return;
      }
      this.#batches = this.#batches.filter((each) => each !== batch);
    }
  }
}
