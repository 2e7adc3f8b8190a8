import { STATUS_CODES } from "node:http";
import { type CallFailure, ProviderError, QUOTA_SPENT } from "../../../core/protocol/failure.ts";
import { HaldaneError, STATUS_OF_KIND } from "../../../core/util/errors.ts";
import { SECOND_MS } from "../../../core/util/time.ts";

/** A failure as a caller is told it. */
export interface Fault {
  status: number;
  code: string;
  message: string;
  details: Record<string, unknown>;
  /** Trying again would meet the same answer. */
  isLasting?: boolean;
}

const UNEXPECTED = "The gateway failed. Its log has the cause, under this request's id.";

export function faultOfError(error: unknown): Fault {
  if (error instanceof ProviderError) return faultOfFailure(error.failure);
  if (!(error instanceof HaldaneError))
    return { status: 500, code: "internal", message: UNEXPECTED, details: {} };
  const { kind, code, message, details } = error;
  const isLasting = kind === "broken" || code === "budget_exceeded" || code === "endpoint_disabled";
  return { status: STATUS_OF_KIND[kind], code, message, details, isLasting };
}

export function faultOfFailure({ kind, message, code, param, retryAfterMs }: CallFailure): Fault {
  if (kind === "caller") return { status: 400, code: code ?? "invalid_request", message, details: { param } };
  return {
    status: kind === "rate_limit" ? 429 : kind === "timeout" ? 504 : 502,
    code: `provider_${kind}`,
    message,
    details: { retryAfterSeconds: retryAfterMs && Math.ceil(retryAfterMs / SECOND_MS) },
    isLasting: kind === "auth" || kind === "rejected" || code === QUOTA_SPENT,
  };
}

/** The official SDKs show no other shape. */
export function openAiErrorOf({ status, code, message, details }: Fault): { error: object } {
  const type = status >= 500 ? "server_error" : status === 429 ? "rate_limit_error" : "invalid_request_error";
  return { error: { ...details, message, type, param: details.param ?? null, code } };
}

const ANTHROPIC_ERROR_TYPES: Record<number, string> = {
  401: "authentication_error",
  403: "permission_error",
  404: "not_found_error",
  410: "not_found_error",
  413: "request_too_large",
  429: "rate_limit_error",
  504: "timeout_error",
};

export function anthropicErrorOf({ status, code, message, details }: Fault, requestId: string): object {
  const type = ANTHROPIC_ERROR_TYPES[status] ?? (status >= 500 ? "api_error" : "invalid_request_error");
  return { type: "error", error: { ...details, type, message, code }, request_id: requestId };
}

const BEDROCK_ERROR_TYPES: Record<number, string> = {
  401: "AccessDeniedException",
  403: "AccessDeniedException",
  404: "ResourceNotFoundException",
  410: "ResourceNotFoundException",
  429: "ThrottlingException",
  503: "ServiceUnavailableException",
  504: "ModelTimeoutException",
};

/** AWS's SDKs raise the exception that `__type` names, and retry by it. */
export function bedrockErrorOf({ status, code, message, details }: Fault): { __type: string } {
  const __type =
    BEDROCK_ERROR_TYPES[status] ?? (status >= 500 ? "InternalServerException" : "ValidationException");
  return { ...details, ...{ message, code }, __type };
}

/** RFC 9457. */
export function problemOf({ status, code, message, details }: Fault): object {
  return { ...details, type: "about:blank", title: STATUS_CODES[status], status, detail: message, code };
}

export function headersOfFault({ status, details, isLasting }: Fault): Record<string, string> {
  return {
    ...(status === 401 && { "www-authenticate": "Bearer" }),
    ...(details.retryAfterSeconds !== undefined && { "retry-after": String(details.retryAfterSeconds) }),
    ...(isLasting && { "x-should-retry": "false" }),
  };
}

export function invalid(param: string, message: string, code = "invalid_request"): HaldaneError {
  return new HaldaneError("invalid", code, message, { details: { param } });
}
