/** What went wrong, in terms that each app turns into its own: an HTTP status or an exit code. */
export const STATUS_OF_KIND = {
  invalid: 400,
  unauthenticated: 401,
  forbidden: 403,
  not_found: 404,
  conflict: 409,
  gone: 410,
  too_large: 413,
  unprocessable: 422,
  rate_limited: 429,
  broken: 500,
  unavailable: 503,
} as const;

export type ErrorKind = keyof typeof STATUS_OF_KIND;

export interface HaldaneErrorOptions {
  /** Facts that a program can act on, such as the successor of a version. Sent to the caller. */
  details?: Record<string, unknown>;
  cause?: unknown;
}

/** An expected failure. Its `code` is public and stable; its message names the cause and the fix. */
export class HaldaneError extends Error {
  override readonly name = "HaldaneError";
  readonly kind: ErrorKind;
  readonly code: string;
  readonly details: Record<string, unknown>;

  constructor(kind: ErrorKind, code: string, message: string, options: HaldaneErrorOptions = {}) {
    super(message, { cause: options.cause });
    this.kind = kind;
    this.code = code;
    this.details = options.details ?? {};
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
