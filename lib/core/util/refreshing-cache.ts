import { type Clock, MINUTE_MS } from "./time.ts";
import { within } from "./time-limit.ts";

export interface RefreshingCacheOptions<T> {
  /** What is absent is not cached. */
  load(key: string, before?: T): Promise<T | undefined>;
  clock: Clock;
  /** From this age a value is read again, while it is still served. */
  refreshAfterMs: number;
  /** From this age a caller waits for that read. */
  trustForMs: number;
  /** How long a read is waited for while there is an earlier value. */
  waitMs?: number;
  /** The same after an idle spell, if the read before it failed. A source that is back answers within it. */
  waitAfterFailureMs?: number;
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
  /** Callers who share the read share this deadline. */
  waitUntilMs: number;
  isFailing: boolean;
}

const WAIT_WITH_VALUE_MS = 2000;
const WAIT_WITHOUT_VALUE_MS = 8000;
/** A failure says nothing about the source after this long. */
const FAILURE_KEPT_MS = 5 * MINUTE_MS;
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

  /** The last value that was read, however old. */
  peek(key: string): T | undefined {
    return this.#entries.get(key)?.value;
  }

  /** Whether `get` answers without waiting for the source. */
  isTrusted(key: string): boolean {
    const { clock, trustForMs } = this.#options;
    return clock() - (this.#entries.get(key)?.readAtMs ?? -Infinity) < trustForMs;
  }

  /** Throws only if the source fails and there is no earlier value. `isUrgent` reads now, whatever the age. */
  async get(key: string, isUrgent = false): Promise<Reading<T> | undefined> {
    const { clock, refreshAfterMs, trustForMs } = this.#options;
    const nowMs = clock();
    const entry = this.#entries.get(key) ?? this.#add(key);
    if (isUrgent || nowMs - entry.askedAtMs >= refreshAfterMs) this.#read(key, entry);

    if (entry.value === undefined) {
      await within(WAIT_WITHOUT_VALUE_MS, entry.read);
    } else if (isUrgent || nowMs - entry.readAtMs >= trustForMs) {
      // A read that a Lambda was frozen in has had no time yet, whatever the clock says.
      const waitMs = Math.max(entry.waitUntilMs - nowMs, entry.isFailing ? 0 : this.#briefWaitMs);
      if (waitMs > 0) {
        await within(waitMs, entry.read).catch(() => {
          Object.assign(entry, { isFailing: true, waitUntilMs: 0 });
        });
      }
    }
    const { value, readAtMs } = entry;
    return value === undefined ? undefined : { value, isStale: nowMs - readAtMs >= trustForMs };
  }

  #add(key: string): Entry<T> {
    const [oldest = key] = this.#entries.keys();
    if (this.#entries.size >= MAX_ENTRIES) this.#entries.delete(oldest);
    const entry = {
      readAtMs: -Infinity,
      askedAtMs: -Infinity,
      read: Promise.resolve(),
      waitUntilMs: 0,
      isFailing: false,
    };
    this.#entries.set(key, entry);
    return entry;
  }

  #read(key: string, entry: Entry<T>): void {
    const { load, clock, onError } = this.#options;
    const askedAtMs = clock();
    const forgetIfEmpty = (): void => {
      if (entry.value === undefined && this.#entries.get(key) === entry) this.#entries.delete(key);
    };
    entry.waitUntilMs = askedAtMs + this.#patienceWith(entry, askedAtMs);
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

  #patienceWith({ isFailing, askedAtMs }: Entry<T>, nowMs: number): number {
    const { trustForMs, waitMs = WAIT_WITH_VALUE_MS } = this.#options;
    const idleMs = nowMs - askedAtMs;
    if (!isFailing || idleMs >= FAILURE_KEPT_MS) return waitMs;
    return idleMs >= trustForMs ? this.#briefWaitMs : 0;
  }

  get #briefWaitMs(): number {
    return this.#options.waitAfterFailureMs ?? this.#options.waitMs ?? WAIT_WITH_VALUE_MS;
  }
}
