import { SECOND_MS } from "../util/time.ts";
import type { Failure, FailureKind } from "./outcome.ts";

export interface CallFailure extends Failure {
  /** The provider's, or Haldane's, own name for the fault. */
  code?: string;
  param?: string;
  /** Why the provider refused the deployment's key. For operators, never for callers. */
  reason?: string;
}

/** A 429 that no retry helps: the account has run out of credit. */
export const QUOTA_SPENT = "insufficient_quota";

export const ABOUT_THE_INPUT_SIZE = /context.{0,10}(length|window)|too long|too many (input )?tokens/i;

export const ABOUT_THE_HISTORY = /signature|thinking|reasoning|tool.?(call|use|result)|function.?call/i;

/** How providers refuse reasoning that another account or model has encrypted or signed. */
export const ABOUT_THE_REASONING = /encrypted|signature|thinking.{0,3} block|reasoning.{0,3} item|\brs_\w/i;

export class ProviderError extends Error {
  override readonly name = "ProviderError";
  readonly failure: CallFailure;

  constructor(kind: FailureKind, message: string, more: Omit<CallFailure, "kind" | "message"> = {}) {
    super(message);
    this.failure = { kind, message, ...more };
  }
}

const MESSAGE_CHARS = 500;
/** A message goes into logs and terminals, where a line of its own could pass for a command to CI. */
const LINE_BREAKS = /[\p{Cc}\p{Zl}\p{Zp}]+/gu;
/** A known prefix, a masked run, or twenty letters and digits in a row. */
const LIKE_A_KEY = /\b(?:sk|pk|key)[-_][\w*-]{8,}|[\w-]*\*{3}[\w*-]*|(?=[a-z]*\d)[a-z\d]{20,}/gi;

/** `body` is what came with an error status, or in an error event: each provider's shape is understood. */
export function errorOfStatus(status: number, body: unknown, retryAfterMs?: number): ProviderError {
  const kind = kindOfStatus(status);
  const { message, code, param, retryDelayMs } = detailOf(body);
  // Providers quote the key that they refuse.
  const said = kind === "auth" ? undefined : message;
  const text = `The provider answered ${status}${said ? `: ${said}` : "."}`;
  const more = { status, retryAfterMs: retryAfterMs ?? retryDelayMs, code, param };
  // A 401 says only that the key is wrong. The others say what the account lacks, such as credit or a subscription.
  const reason = kind === "auth" && status !== 401 ? message?.replace(LIKE_A_KEY, "[redacted]") : undefined;
  return new ProviderError(kind, text, reason ? { ...more, reason } : more);
}

/** An error inside a 200. The provider took the request, so only its size can still be the caller's mistake. */
export function errorInsideAnswer(body: unknown, status = 500): ProviderError {
  const { kind, message, ...more } = errorOfStatus(
    status >= 400 && status < 600 ? status : 500,
    body,
  ).failure;
  const isProviders = kind === "caller" && !ABOUT_THE_INPUT_SIZE.test(message);
  return new ProviderError(isProviders ? "rejected" : kind, message, more);
}

/** For a part of a request that the provider's protocol cannot carry. */
export function untranslatable(message: string, param = "messages"): ProviderError {
  return new ProviderError("caller", message, { code: "unsupported_content", param });
}

export function unsupportedParameter(param: string, by: string): ProviderError {
  const message = `${by} cannot take ${param}. Leave it out, or set it to null in the bundle's model.params.`;
  return new ProviderError("caller", message, { code: "unsupported_parameter", param });
}

function kindOfStatus(status: number): FailureKind {
  if (status === 401 || status === 402 || status === 403) return "auth";
  if (status === 408 || status === 504) return "timeout";
  if (status === 429) return "rate_limit";
  if (status === 400 || status === 413 || status === 422) return "caller";
  return status >= 500 || status === 409 || status === 424 ? "server" : "rejected";
}

function detailOf(body: unknown): { message?: string; code?: string; param?: string; retryDelayMs?: number } {
  // Gemini wraps its error in a list.
  const outer = Object(Array.isArray(body) ? body[0] : body);
  const detail = typeof outer.error === "string" ? { message: outer.error } : Object(outer.error ?? outer);
  const textOf = (value: unknown): string | undefined =>
    typeof value === "string" ? value.slice(0, MESSAGE_CHARS).replace(LINE_BREAKS, " ").trim() : undefined;
  // Gemini's `RetryInfo`, as in "12s".
  const delay = [detail.details].flat().find((each) => each?.retryDelay)?.retryDelay;
  // OpenRouter's 403 for a moderated input lists its reasons.
  const moderated = detail.metadata?.reasons ? "content_filter" : undefined;
  return {
    message: textOf(detail.message),
    code: moderated ?? textOf(detail.code) ?? textOf(detail.type),
    retryDelayMs: Number.parseFloat(delay) * SECOND_MS || undefined,
    param: textOf(detail.param),
  };
}
