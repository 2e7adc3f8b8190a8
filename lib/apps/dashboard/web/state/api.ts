import { BASE_PATH } from "./places.ts";

export type Query = Record<string, string | number | undefined>;

export interface Page<T> {
  items: T[];
  nextCursor?: string;
}

export class ApiError extends Error {
  /** 0 if there was no answer. */
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

const TIMEOUT_MS = 30_000;

/** The public API, under one key or none. */
export class Api {
  readonly #token?: string;
  readonly #onRefused?: () => void;

  constructor(token?: string, onRefused?: () => void) {
    this.#token = token;
    this.#onRefused = onRefused;
  }

  async get<T>(path: string, query?: Query): Promise<T> {
    return (await this.fetch(path, query)).json();
  }

  async all<T>(path: string, query?: Query): Promise<T[]> {
    const items: T[] = [];
    let cursor: string | undefined;
    do {
      const page: Page<T> = await this.get(path, { ...query, cursor });
      items.push(...page.items);
      cursor = page.nextCursor;
    } while (cursor);
    return items;
  }

  async post<T>(
    path: string,
    query: Query,
    body: object,
    idempotencyKey?: string,
    method = "POST",
  ): Promise<T> {
    const headers = {
      "content-type": "application/json",
      ...(idempotencyKey && { "idempotency-key": idempotencyKey }),
    };
    return (await this.fetch(path, query, { method, headers, body: JSON.stringify(body) })).json();
  }

  async fetch(path: string, query: Query = {}, init: RequestInit = {}): Promise<Response> {
    const url = new URL(BASE_PATH + path, location.origin);
    for (const [name, value] of Object.entries(query))
      if (value !== undefined) url.searchParams.set(name, String(value));
    const headers = { ...init.headers, ...(this.#token && { authorization: `Bearer ${this.#token}` }) };
    const response = await fetch(url, { ...init, headers, signal: AbortSignal.timeout(TIMEOUT_MS) }).catch(
      () => {
        throw new ApiError(0, "Haldane cannot be reached.");
      },
    );
    if (response.ok) return response;
    if (response.status === 401) this.#onRefused?.();
    const problem = await response.json().catch(() => ({}));
    throw new ApiError(response.status, problem.detail ?? `Haldane answered ${response.status}.`);
  }
}

/** For what may well not exist. */
export function unlessMissing(error: unknown): undefined {
  if (error instanceof ApiError && error.status === 404) return undefined;
  throw error;
}
