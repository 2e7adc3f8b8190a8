import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { type ErrorKind, HaldaneError, messageOf, STATUS_OF_KIND } from "../../../core/util/errors.ts";

export interface Connection {
  url: string;
  key: string;
}

export interface RequestOptions {
  query?: Record<string, string | number | undefined>;
  body?: unknown;
}

/** The most that every list allows. */
const PAGE_ITEMS = 50;
const ATTEMPTS = 4;
const TIMEOUT_MS = 35_000;

/** The control API as the CLI calls it. Every write carries an `Idempotency-Key`, so every call can be retried. */
export class ApiClient {
  readonly url: string;
  readonly #key: string;

  constructor({ url, key }: Connection) {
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
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.#send(url, request);
      } catch (error) {
        if (attempt === ATTEMPTS || !isPassing(error)) throw error;
        await sleep(100 * 3 ** (attempt - 1));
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
    const hint = status < 500 && status !== 429 ? " Check HALDANE_URL." : "";
    return new HaldaneError(
      "unavailable",
      "bad_gateway",
      `${url} answered ${status}, and not in Haldane's words.${hint}`,
    );
  }
  const { code, detail, title: _, status: __, ...details } = JSON.parse(text);
  const kind = (Object.keys(STATUS_OF_KIND) as ErrorKind[]).find((each) => STATUS_OF_KIND[each] === status);
  return new HaldaneError(kind ?? "broken", code, detail, { details });
}

function isPassing(error: unknown): boolean {
  return (
    error instanceof HaldaneError && (error.kind === "unavailable" || error.code === "request_in_progress")
  );
}

/** A path with each value escaped, as in route`/v1/endpoints/${name}`. */
export function route(parts: TemplateStringsArray, ...values: string[]): string {
  return String.raw({ raw: parts }, ...values.map(encodeURIComponent));
}
