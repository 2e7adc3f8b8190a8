import type { Clock } from "./time.ts";
import { within } from "./time-limit.ts";

export interface RefreshingCacheOptions<T> {
  /** What is absent is not cached. */
  load(key: string, before?: T): Promise<T | undefined>;
  clock: Clock;
  /** From this age a value is read again, while it is still served. */
  refreshAfterMs: number;
  /** From this age a caller waits for that read. */
  trustForMs: number;
  onError?(error: unknown): void;
}

export interface Reading<T> {
  value: T;
  /** The source is failing, and this is the last that was heard from it. */
  isStale: boolean;
}

interface Entry<T> {
  value?: T;
  /** When the read that brought the value began: a Lambda can be frozen for minutes in the middle of one. */
  readAtMs: number;
  askedAtMs: number;
  read: Promise<void>;
  isFailing: boolean;
}

const WAIT_WITH_VALUE_MS = 2000;
const WAIT_WITHOUT_VALUE_MS = 8000;
const MAX_ENTRIES = 10_000;

/** A cache that keeps its source out of the way of requests, and outlives that source's failures. */
export class RefreshingCache<T> {
  readonly #options: RefreshingCacheOptions<T>;
  readonly #entries = new Map<string, Entry<T>>();

  constructor(options: RefreshingCacheOptions<T>) {
    this.#options = options;
  }

  has(key: string): boolean {
    return this.#entries.has(key);
  }

  /** Throws only if the source fails and there is no earlier value. `isUrgent` reads now, whatever the age. */
  async get(key: string, isUrgent = false): Promise<Reading<T> | undefined> {
    const { clock, refreshAfterMs, trustForMs } = this.#options;
    const nowMs = clock();
    const entry = this.#entries.get(key) ?? this.#add(key);
    // A failure that was seen before an idle spell says nothing about the source now.
    if (nowMs - entry.askedAtMs >= trustForMs) entry.isFailing = false;
    if (isUrgent || nowMs - entry.askedAtMs >= refreshAfterMs) this.#read(key, entry);

    if (entry.value === undefined) {
      await within(WAIT_WITHOUT_VALUE_MS, entry.read);
    } else if ((isUrgent || nowMs - entry.readAtMs >= trustForMs) && !entry.isFailing) {
      await within(WAIT_WITH_VALUE_MS, entry.read).catch(() => {
        entry.isFailing = true;
      });
    }
    const { value, readAtMs } = entry;
    return value === undefined ? undefined : { value, isStale: nowMs - readAtMs >= trustForMs };
  }

  #add(key: string): Entry<T> {
    const [oldest = key] = this.#entries.keys();
    if (this.#entries.size >= MAX_ENTRIES) this.#entries.delete(oldest);
    const entry = { readAtMs: -Infinity, askedAtMs: -Infinity, read: Promise.resolve(), isFailing: false };
    this.#entries.set(key, entry);
    return entry;
  }

  #read(key: string, entry: Entry<T>): void {
    const { load, clock, onError } = this.#options;
    const askedAtMs = clock();
    const forgetIfEmpty = (): void => {
      if (entry.value === undefined && this.#entries.get(key) === entry) this.#entries.delete(key);
    };
    entry.askedAtMs = askedAtMs;
    entry.read = load(key, entry.value).then((value) => {
      if (askedAtMs >= entry.readAtMs) Object.assign(entry, { value, readAtMs: askedAtMs, isFailing: false });
      forgetIfEmpty();
    });
    entry.read.catch((error) => {
      if (entry.askedAtMs === askedAtMs) entry.isFailing = true;
      forgetIfEmpty();
      onError?.(error);
    });
  }
}
