import type { Measures } from "../../core/analysis/evidence.ts";
import { blamed } from "../../core/bundle/blame.ts";
import { chatRequestOf, type RunInput } from "../../core/bundle/request.ts";
import type { ChatRequest, Completion } from "../../core/protocol/chat.ts";
import { type CallFailure, errorOfStatus } from "../../core/protocol/failure.ts";
import type { Outcome } from "../../core/protocol/outcome.ts";
import { HaldaneError, messageOf } from "../../core/util/errors.ts";
import { Invocation } from "../../services/runner/invocation.ts";
import type { Prepared } from "../../services/runner/prepared.ts";
import type { ModelAnswer, ReportOptions } from "./types.ts";

const METRIC_NAME = /^[A-Za-z][\w-]{0,63}$/;
const MAX_METRIC = 1e12;

/** One input on one bundle: its request, and then what came of it. */
export class Attempt {
  readonly from: Prepared;
  outcome: Outcome = { text: "", toolCalls: [] };
  readonly #startedAt = performance.now();
  #metrics: ReportOptions["metrics"];

  readonly #invocation: Invocation;

  constructor(from: Prepared, input: RunInput) {
    this.from = from;
    this.#invocation = new Invocation(from, from.guards, input);
  }

  /** Throws for an input that the bundle cannot take, or that one of its guards blocks. */
  render(): ChatRequest {
    const { bundle } = this.from;
    const { input, inputHits, blocked } = this.#invocation;
    this.outcome.guardHits = inputHits;
    if (!blocked) return chatRequestOf(bundle, bundle.model, this.from.render(input), input.params);

    this.outcome.refusal = blocked.refusal;
    throw new HaldaneError("invalid", "input_blocked", blocked.refusal, { details: { guard: blocked.by } });
  }

  answered<Answer extends ModelAnswer>(answer: Answer, options: ReportOptions = {}): Answer {
    if (!Array.isArray(answer?.choices)) {
      throw new HaldaneError(
        "broken",
        "malformed_answer",
        "The answer must be a chat completion, with choices.",
      );
    }
    const { bundle, guards } = this.from;
    const { latencyMs = performance.now() - this.#startedAt, firstTokenMs } = options;
    const { completion, outcome } = this.#invocation.finish(answer as Completion, bundle.model);
    this.outcome = { ...outcome, latencyMs, firstTokenMs };
    this.#metrics = options.metrics;
    return guards.mayChangeOutput ? { ...answer, choices: completion.choices } : answer;
  }

  failed(error: unknown): void {
    const isBlocked = error instanceof HaldaneError && error.code === "input_blocked";
    if (!isBlocked) this.outcome.failure = blamed(failureOf(error), this.from.bundle, this.from.bundle.model);
  }

  /** A metric that the service would refuse is left out, so that it cannot take a whole batch with it. */
  measures(outcome: Outcome, warn: (message: string) => void): Measures {
    const measures = this.from.measure(outcome);
    for (const [name, value] of Object.entries(this.#metrics ?? {})) {
      const isSound = METRIC_NAME.test(name) && Math.abs(Number(value)) <= MAX_METRIC;
      if (isSound) measures[`client.${name}`] = Number(value);
      else warn(`The metric "${name}" was left out: it needs a plain name and a finite number.`);
    }
    return measures;
  }
}

/** Reads the errors of the providers' SDKs, which carry the HTTP status if there was one. */
function failureOf(error: unknown): CallFailure {
  const message = messageOf(error);
  if (error instanceof HaldaneError)
    return { kind: error.kind === "invalid" ? "caller" : "malformed", message, code: error.code };
  const { status, statusCode = status, name, param } = Object(error);
  if (typeof statusCode === "number") return errorOfStatus(statusCode, { message, param }).failure;
  return { kind: /time.{0,2}out/i.test(`${name} ${message}`) ? "timeout" : "network", message };
}
