import type { Bundle, Model } from "../bundle/schema.ts";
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

const ABOUT_THE_INPUT = /context.{0,10}(length|window)|too long|too many (input )?tokens/i;
const ABOUT_THE_SETUP = [
  /model.{0,80}(not found|not exist|is invalid|deprecated|decommissioned|end of its life)/i,
  /(invalid|unknown|unsupported|not a valid) model/i,
  /(this|the) model (does not|doesn't) support (?!image|vision|audio)/i,
  /with this model|on-demand throughput/i,
  /credit balance|billing|api key/i,
];

/**
 * A 400 starts as the caller's mistake, and becomes the bundle's when it names something that the bundle sets.
 * What is left unclear is settled by `blamedBeside`.
 */
export function blamed(failure: CallFailure, bundle: Bundle, model: Model): CallFailure {
  if (failure.kind !== "caller" || ABOUT_THE_INPUT.test(failure.message)) return failure;
  const [param] = failure.param?.split(/[.[]/) ?? [];
  const named = param === undefined ? failure.message.split(/\W+/) : [param];
  const setByBundle = Object.keys(model.params ?? {});
  if (bundle.tools) setByBundle.push("tools");
  if (bundle.output) setByBundle.push("response_format");
  const isBundles =
    param === "model" ||
    setByBundle.some((field) => named.includes(field)) ||
    ((param ?? "messages") === "messages" &&
      ABOUT_THE_SETUP.some((pattern) => pattern.test(failure.message)));
  return isBundles ? { ...failure, kind: "rejected" } : failure;
}

/** A request that stable answers is a fair one: a candidate that turns it down has itself to blame. */
export function blamedBeside<T extends { failure?: Failure }>(candidate: T, stableAnswered: boolean): T {
  if (candidate.failure?.kind !== "caller" || !stableAnswered) return candidate;
  return { ...candidate, failure: { ...candidate.failure, kind: "rejected" } };
}
