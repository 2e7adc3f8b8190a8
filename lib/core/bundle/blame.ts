import { ABOUT_THE_HISTORY, ABOUT_THE_INPUT_SIZE, type CallFailure } from "../protocol/failure.ts";
import type { History } from "../protocol/history.ts";
import type { Model } from "../protocol/model.ts";
import type { Failure } from "../protocol/outcome.ts";
import type { Bundle } from "./schema.ts";

/** An account's own trouble can arrive as a 400. */
const ABOUT_THE_ACCOUNT =
  /credit balance|billing|api key|usage limits?\b|spend(ing)? limit|quota|organization.{0,40}(disabled|verified)|operation not allowed|access to.{0,60}(model|not allowed)|model.{0,40}not (allowed|authorized|enabled)|use case details|location is not supported/i;

/** The names under which providers are sent a bundle's fields, and complain of them. */
const SENT_AS = new Map([
  ["max_tokens", ["max_completion_tokens", "max_output_tokens", "maxTokens"]],
  ["max_completion_tokens", ["max_tokens", "max_output_tokens", "maxTokens"]],
  ["reasoning_effort", ["effort", "reasoning.effort"]],
  ["response_format", ["text.format", "text.format.schema", "textFormat", "output_config"]],
  ["tools", ["toolConfig"]],
]);

const ABOUT_THE_SETUP = [
  /model.{0,80}(not found|not exist|is invalid|deprecated|decommissioned|end of its life)/i,
  /(invalid|unknown|unsupported|not a valid) model/i,
  /(this|the) model (does not|doesn't) support (?!image|vision|audio)/i,
  /with this model|on-demand throughput/i,
  ABOUT_THE_ACCOUNT,
];

/**
 * A 400 starts as the caller's mistake, and becomes the bundle's when it names something that the bundle sets.
 * What is left unclear is settled by `attributeFailure`.
 */
export function blamed(failure: CallFailure, bundle: Bundle, model: Model): CallFailure {
  if (failure.kind !== "caller" || ABOUT_THE_INPUT_SIZE.test(failure.message)) return failure;
  const [param] = failure.param?.split(/[.[]/) ?? [];
  const named = param === undefined ? failure.message.split(/\W+/) : [param, failure.param];
  const setByBundle = Object.keys(model.params ?? {});
  if (bundle.tools && !bundle.callers?.mergeTools) setByBundle.push("tools");
  if (bundle.output) setByBundle.push("response_format");
  const isBundles =
    param === "model" ||
    setByBundle
      .flatMap((field) => [field, ...(SENT_AS.get(field) ?? [])])
      .some((name) => named.includes(name)) ||
    ((param ?? "messages") === "messages" &&
      ABOUT_THE_SETUP.some((pattern) => pattern.test(failure.message)));
  return isBundles ? { ...failure, kind: "rejected" } : failure;
}

export const HISTORY_REFUSED = "history_refused";

/** The caller did not choose to take a conversation from one model to another: Haldane did. */
export function blamedOnRouting(failure: CallFailure, history?: History): CallFailure {
  const causedByRouting =
    failure.kind === "caller" &&
    failure.status &&
    history?.isForeign &&
    ABOUT_THE_HISTORY.test(failure.message);
  return causedByRouting ? { ...failure, kind: "rejected", code: HISTORY_REFUSED } : failure;
}

/** A request that stable answers is a fair one: a candidate that turns it down has itself to blame. */
export function attributeFailure<T extends { failure?: Failure }>(candidate: T, stableAnswered: boolean): T {
  if (candidate.failure?.kind !== "caller" || !stableAnswered) return candidate;
  return { ...candidate, failure: { ...candidate.failure, kind: "rejected" } };
}
