import { type ErrorKind, HaldaneError, messageOf, STATUS_OF_KIND } from "../../core/util/errors.ts";
import { SECOND_MS } from "../../core/util/time.ts";
import type { ClientOptions } from "./types.ts";

interface RequestOptions {
  query?: Record<string, string | undefined>;
  /** Makes it a POST. */
  body?: unknown;
  idempotencyKey?: string;
}

/** Calls Haldane. Every failure is a `HaldaneError`. */
export type Service = <T>(path: string, options: RequestOptions) => Promise<T>;

const TIMEOUT_MS = 10 * SECOND_MS;
const KINDS = Object.keys(STATUS_OF_KIND) as ErrorKind[];

export function serviceOf({ url, key, environment, fetch: send = fetch }: ClientOptions): Service {
  if (!URL.canParse(url) || !/^[!-~]+$/.test(key ?? "")) {
    throw new HaldaneError("invalid", "invalid_options", "The client needs Haldane's url and a key.");
  }
  return async (path, { query, body, idempotencyKey }) => {
    const target = new URL(url.replace(/\/$/, "") + path);
    for (const [name, value] of Object.entries({ ...query, environment })) {
      if (value) target.searchParams.set(name, value);
    }
    const response = await send(target, {
      method: body === undefined ? "GET" : "POST",
      body: JSON.stringify(body),
      headers: {
        authorization: `Bearer ${key}`,
        "content-type": "application/json",
        ...(idempotencyKey && { "idempotency-key": idempotencyKey }),
      },
      signal: AbortSignal.timeout(TIMEOUT_MS),
    }).catch(unreachable);
    const answer = Object(await response.json().catch(unreachable));
    if (response.ok) return answer;

    const { type, title, status, code, detail, ...details } = answer;
    const kind = KINDS.find((each) => STATUS_OF_KIND[each] === response.status);
    // Without a code it is not Haldane that answered, but something in front of it.
    if (!kind || typeof code !== "string") {
      const cause = answer.error?.code;
      return unreachable(`the answer was ${response.status}${typeof cause === "string" ? ` ${cause}` : ""}`);
    }
    throw new HaldaneError(kind, code, detail, { details });
  };
}

/** Whether asking again later might go better. Anything else is Haldane's considered answer. */
export function isTransient(error: unknown): boolean {
  return !(error instanceof HaldaneError) || ["unavailable", "broken", "rate_limited"].includes(error.kind);
}

function unreachable(cause: unknown): never {
  const message = `Haldane could not be reached: ${messageOf(cause)}.`;
  throw new HaldaneError("unavailable", "unreachable", message, { cause });
}
