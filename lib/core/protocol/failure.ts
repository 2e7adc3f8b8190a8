import type { Failure, FailureKind } from "./outcome.ts";

export interface CallFailure extends Failure {
  /** The provider's, or Haldane's, own name for the fault. */
  code?: string;
  param?: string;
}

export class ProviderError extends Error {
  override readonly name = "ProviderError";
  readonly failure: CallFailure;

  constructor(kind: FailureKind, message: string, more: Omit<CallFailure, "kind" | "message"> = {}) {
    super(message);
    this.failure = { kind, message, ...more };
  }
}

const MESSAGE_CHARS = 500;

/** `body` is what came with an error status, or in an error event: each provider's shape is understood. */
export function errorOfStatus(status: number, body: unknown, retryAfterMs?: number): ProviderError {
  const kind = kindOfStatus(status);
  const { message, code, param } = detailOf(body);
  // Providers quote the key that they refuse.
  const said = kind === "auth" ? undefined : message;
  const text = `The provider answered ${status}${said ? `: ${said}` : "."}`;
  return new ProviderError(kind, text, { status, retryAfterMs, code, param });
}

function kindOfStatus(status: number): FailureKind {
  if (status === 401 || status === 402 || status === 403) return "auth";
  if (status === 408 || status === 504) return "timeout";
  if (status === 429) return "rate_limit";
  if (status === 400 || status === 413 || status === 422) return "caller";
  return status >= 500 || status === 409 || status === 424 ? "server" : "rejected";
}

function detailOf(body: unknown): { message?: string; code?: string; param?: string } {
  // Gemini wraps its error in a list.
  const outer = Object(Array.isArray(body) ? body[0] : body);
  const detail = typeof outer.error === "string" ? { message: outer.error } : Object(outer.error ?? outer);
  const textOf = (value: unknown): string | undefined =>
    typeof value === "string" ? value.slice(0, MESSAGE_CHARS) : undefined;
  return {
    message: textOf(detail.message),
    code: textOf(detail.code) ?? textOf(detail.type),
    param: textOf(detail.param),
  };
}
