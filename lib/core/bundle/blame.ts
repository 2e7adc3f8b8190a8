import type { CallFailure } from "../protocol/failure.ts";
import type { Model } from "../protocol/model.ts";
import type { Failure } from "../protocol/outcome.ts";
import type { Bundle } from "./schema.ts";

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
