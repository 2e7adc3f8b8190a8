import type { Measures } from "../../core/analysis/evidence.ts";
import { modelKey } from "../../core/bundle/identity.ts";
import { renderMessages } from "../../core/bundle/render.ts";
import { chatRequestOf, type RunInput } from "../../core/bundle/request.ts";
import type { ChatRequest, Completion } from "../../core/protocol/chat.ts";
import { outcomeOf } from "../../core/protocol/completion-outcome.ts";
import { blamed, type CallFailure, errorOfStatus } from "../../core/protocol/failure.ts";
import type { Outcome } from "../../core/protocol/outcome.ts";
import { HaldaneError, messageOf } from "../../core/util/errors.ts";
import type { ReadyBundle } from "./routes.ts";
import type { ModelAnswer, ReportOptions } from "./types.ts";

const METRIC_NAME = /^[A-Za-z][\w-]{0,63}$/;
const MAX_METRIC = 1e12;

/** One input on one bundle: its request, and then what came of it. */
export class Attempt {
  readonly from: ReadyBundle;
  outcome: Outcome = { text: "", toolCalls: [] };
  readonly #startedAt = performance.now();
  #metrics: ReportOptions["metrics"];

  constructor(from: ReadyBundle) {
    this.from = from;
  }

  /** Throws for an input that the bundle cannot take, or that one of its guards blocks. */
  render(given: RunInput): ChatRequest {
    const { bundle, guards } = this.from;
    const { value: input, hits, blockedBy, refusal = "" } = guards.checkInput(given);
    this.outcome.guardHits = hits;
    if (!blockedBy) return chatRequestOf(bundle, bundle.model, renderMessages(bundle, input), input.params);
    this.outcome.refusal = refusal;
    const details = { guard: blockedBy };
    throw new HaldaneError("invalid", "input_blocked", this.outcome.refusal, { details });
  }

  answered<Answer extends ModelAnswer>(answer: Answer, options: ReportOptions = {}): Answer {
    if (!Array.isArray(answer?.choices)) {
      throw new HaldaneError(
        "broken",
        "malformed_answer",
        "The answer must be a chat completion, with choices.",
      );
    }
    const { bundle, guards, prices } = this.from;
    const { latencyMs = performance.now() - this.#startedAt, firstTokenMs } = options;
    const { value, hits } = guards.checkOutput(answer as Completion);
    const guardHits = [...(this.outcome.guardHits ?? []), ...hits];
    const price = bundle.model.price ?? prices[modelKey(bundle.model)];
    this.outcome = { ...outcomeOf(value, price), latencyMs, firstTokenMs, guardHits };
    this.#metrics = options.metrics;
    return guards.mayChangeOutput ? { ...answer, choices: value.choices } : answer;
  }

  failed(error: unknown): void {
    const isBlocked = error instanceof HaldaneError && error.code === "input_blocked";
    if (!isBlocked) this.outcome.failure = blamed(failureOf(error), this.from.bundle, this.from.bundle.model);
  }

  /** A metric that the service would refuse is left out, so that it cannot take a whole batch with it. */
  measures(warn: (message: string) => void): Measures {
    const measures = this.from.measure(this.outcome);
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
    return { kind: error.kind === "invalid" ? "caller" : "malformed", message };
  const { status, statusCode = status, name, param } = Object(error);
  if (typeof statusCode === "number") return errorOfStatus(statusCode, { message, param }).failure;
  return { kind: /time.{0,2}out/i.test(`${name} ${message}`) ? "timeout" : "network", message };
}
