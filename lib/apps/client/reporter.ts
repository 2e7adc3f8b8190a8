import { randomUUID } from "node:crypto";
import type { Report, UsageReport } from "../../core/routing/reports.ts";
import { messageOf } from "../../core/util/errors.ts";
import { SECOND_MS } from "../../core/util/time.ts";
import { within } from "../../core/util/time-limit.ts";
import { isTransient, type Service } from "./service.ts";

const SEND_AFTER_MS = 2 * SECOND_MS;
const FLUSH_MS = 2 * SECOND_MS;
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
  #sending?: Promise<void>;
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

  /** Calls at the same time share one sending. What it has not sent in time goes on behind, or waits for the next. */
  async flush(timeoutMs = FLUSH_MS): Promise<void> {
    this.#seal();
    if (this.#batches.length === 0) return;
    this.#sending ??= this.#send();
    await within(timeoutMs, this.#sending).catch(() =>
      this.#warn("Haldane is slow to take observations. They are kept, and sent later."),
    );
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
    for (let [batch] = this.#batches; batch; [batch] = this.#batches) {
      try {
        await this.#service("/v1/observations", batch);
      } catch (error) {
        this.#warn(`Could not report observations. ${messageOf(error)}`);
        if (isTransient(error)) break;
      }
      this.#batches = this.#batches.filter((each) => each !== batch);
    }
    this.#sending = undefined;
  }
}
