import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { type ErrorKind, HaldaneError, messageOf, STATUS_OF_KIND } from "../../../core/util/errors.ts";
import { parseJson } from "../../../core/util/values.ts";

export interface Connection {
  url: string;
  key: string;
  /** For what stops an incident: it keeps trying for a minute, and this is told once that it does. */
  onPersisting?(cause: string): void;
}

export interface RequestOptions {
  query?: Record<string, string | number | undefined>;
  body?: unknown;
}

/** The most that every list allows. */
const PAGE_ITEMS = 50;
const ATTEMPTS = 4;
const TIMEOUT_MS = 35_000;
const PERSIST_MS = 60_000;
/** Longer than a cold start, and far shorter than the wait for a function that hangs. */
const SILENCE_MS = 10_000;
/** A throttled call costs nothing, and each is another chance at an instance that has just come free. */
const LONGEST_PAUSE_MS = 900;

/** The control API as the CLI calls it. Every write carries an `Idempotency-Key`, so every call can be retried. */
export class ApiClient {
  readonly url: string;
  readonly #key: string;
  readonly #onPersisting?: Connection["onPersisting"];

  constructor({ url, key, onPersisting }: Connection) {
    this.#onPersisting = onPersisting;
    this.url = url.replace(/\/+$/, "");
    this.#key = key;
  }

  async json<T>(method: string, path: string, options?: RequestOptions): Promise<T> {
    const text = await this.text(method, path, options);
    try {
      return JSON.parse(text);
    } catch {
      throw new HaldaneError(
        "unavailable",
        "not_haldane",
        `${this.url} did not answer as Haldane does. Check HALDANE_URL.`,
      );
    }
  }

  /** Every item of a paged list, or the first `most`. */
  async list<T>(
    path: string,
    query: RequestOptions["query"] = {},
    most = Number.POSITIVE_INFINITY,
  ): Promise<T[]> {
    const items: T[] = [];
    let cursor: string | undefined;
    do {
      const limit = Math.min(most, PAGE_ITEMS);
      const page = await this.json<{ items: T[]; nextCursor?: string }>("GET", path, {
        query: { ...query, limit, cursor },
      });
      items.push(...page.items);
      cursor = page.nextCursor;
    } while (cursor && items.length < most);
    return items.slice(0, most);
  }

  async text(method: string, path: string, { query = {}, body }: RequestOptions = {}): Promise<string> {
    const url = new URL(this.url + path);
    for (const [name, value] of Object.entries(query))
      if (value !== undefined) url.searchParams.set(name, String(value));
    const request = {
      method,
      headers: {
        authorization: `Bearer ${this.#key}`,
        ...(method !== "GET" && { "content-type": "application/json", "idempotency-key": randomUUID() }),
      },
      body: body === undefined ? undefined : JSON.stringify(body),
    };
    if (!this.#onPersisting) return this.#retry(url, request, (attempt) => attempt < ATTEMPTS);

    const untilMs = Date.now() + PERSIST_MS;
    let tell: Connection["onPersisting"] = this.#onPersisting;
    const tellOnce = (cause: string): void => {
      tell?.(cause);
      tell = undefined;
    };
    const silence = setTimeout(tellOnce, SILENCE_MS, `${this.url} is slow to answer.`);
    return this.#retry(url, request, (attempt, error) => {
      if (Date.now() >= untilMs || (attempt >= ATTEMPTS && isWrongAddress(error))) return false;
      if (attempt >= ATTEMPTS) tellOnce(messageOf(error));
      return true;
    }).finally(() => clearTimeout(silence));
  }

  async #retry(
    url: URL,
    request: RequestInit,
    goesOn: (attempt: number, error: unknown) => boolean,
  ): Promise<string> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.#send(url, request);
      } catch (error) {
        if (!isTransient(error) || !goesOn(attempt, error)) throw error;
        await sleep(Math.min(LONGEST_PAUSE_MS, 100 * 3 ** (attempt - 1)));
      }
    }
  }

  async #send(url: URL, request: RequestInit): Promise<string> {
    let response: Response;
    let text: string;
    try {
      response = await fetch(url, { ...request, signal: AbortSignal.timeout(TIMEOUT_MS) });
      text = await response.text();
    } catch (error) {
      const cause = messageOf((error as Error).cause ?? error);
      throw new HaldaneError("unavailable", "unreachable", `Cannot reach Haldane at ${this.url}: ${cause}`, {
        cause: error,
      });
    }
    if (response.ok) return text;
    throw errorOf(response, text);
  }
}

function errorOf({ status, headers, url }: Response, text: string): HaldaneError {
  if (!headers.get("content-type")?.startsWith("application/problem+json")) {
    const isRefusal = status < 500 && status !== 429;
    // API Gateway's own errors have OpenAI's shape.
    const said = Object(parseJson(text)).error?.message;
    const how = typeof said === "string" ? `: ${said}` : ", and not in Haldane's words.";
    const message = `${url} answered ${status}${how}${isRefusal ? " Check HALDANE_URL." : ""}`;
    return new HaldaneError("unavailable", "bad_gateway", message, { cause: { isRefusal } });
  }
  const { code, detail, title: _, status: __, ...details } = JSON.parse(text);
  const kind = (Object.keys(STATUS_OF_KIND) as ErrorKind[]).find((each) => STATUS_OF_KIND[each] === status);
  return new HaldaneError(kind ?? "broken", code, detail, { details });
}

function isTransient(error: unknown): boolean {
  return (
    error instanceof HaldaneError && (error.kind === "unavailable" || error.code === "request_in_progress")
  );
}

/** No flood looks like this, so waiting would not help. */
function isWrongAddress(error: unknown): boolean {
  const { isRefusal, cause } = Object((error as Error).cause);
  return isRefusal || ["ENOTFOUND", "ECONNREFUSED"].includes(cause?.code) || cause?.message === "bad port";
}

/** A path with each value escaped, as in route`/v1/endpoints/${name}`. */
export function route(parts: TemplateStringsArray, ...values: string[]): string {
  return String.raw({ raw: parts }, ...values.map(encodeURIComponent));
}
