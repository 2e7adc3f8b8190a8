import { randomUUID } from "node:crypto";
import type { LiveResponse, Measures, Pair } from "../../core/analysis/evidence.ts";
import type { RanPair } from "../../core/comparison/pair.ts";
import { type DrawnRequest, sampleResponse } from "../../core/comparison/response.ts";
import type { Trial } from "../../core/routing/route.ts";
import type { Draw } from "../../core/routing/sampling.ts";
import type { SamplingCap } from "../../core/routing/sampling-cap.ts";
import type { Prepared } from "../../services/runner/prepared.ts";
import { Attempt } from "./attempt.ts";
import type { Reporter } from "./reporter.ts";
import type { Serving } from "./routes.ts";
import type { Call, CallInput } from "./types.ts";

interface Dependencies {
  reporter: Reporter;
  limitRate: SamplingCap;
  warn(message: string): void;
}

/** One request's way through a release: the arm that it drew, and what is reported of it. */
export class RoutedRequest {
  readonly requestId = `call_${randomUUID()}`;
  readonly serving: Serving;
  readonly drawn: DrawnRequest;
  readonly input: CallInput;
  readonly #dependencies: Dependencies;

  constructor(serving: Serving, drawn: Draw, input: CallInput, dependencies: Dependencies) {
    this.serving = serving;
    this.drawn = { ...serving, ...drawn, requestId: this.requestId, category: input.category };
    this.input = input;
    this.#dependencies = dependencies;
  }

  /** The attempt on the bundle of the request's own arm. */
  begin(): Attempt {
    const { stable, candidate = stable } = this.serving;
    return this.attemptOn(this.drawn.arm === "candidate" ? candidate : stable);
  }

  attemptOn(bundle: Prepared): Attempt {
    return new Attempt(bundle, this.input);
  }

  /** Stable's attempt, if the candidate's has failed. */
  standInFor({ outcome }: Attempt): Attempt | undefined {
    return this.drawn.arm === "candidate" && outcome.failure && !this.serving.isOptedIn
      ? this.attemptOn(this.serving.stable)
      : undefined;
  }

  callOf(attempt: Attempt, purpose: Call["purpose"]): Omit<Call, "report" | "reportError"> {
    const { bundle, digest } = attempt.from;
    const request = attempt.render();
    return { requestId: this.requestId, version: bundle.version, digest, bundle, request, purpose };
  }

  count({ bundle }: Prepared): void {
    this.#dependencies.reporter.count(bundle.endpoint, bundle.version, this.serving.target.pin);
  }

  /** `standIn` is stable's attempt in place of a failed one. */
  observe(attempt: Attempt, standIn?: Attempt): void {
    const sampled = sampleResponse(
      this.drawn,
      attempt.outcome,
      standIn?.outcome,
      this.#dependencies.limitRate,
    );
    if (!sampled) return;
    // The service tells the arm by the version.
    const { arm, ...observation } = sampled.observation;
    this.report({ ...observation, measures: this.measure(attempt) }, attempt.from, sampled.trial);
  }

  measure(attempt: Attempt, outcome = attempt.outcome): Measures {
    return attempt.measures(outcome, this.#dependencies.warn);
  }

  report(
    observation: Omit<LiveResponse, "arm"> | (Pair & Pick<RanPair, "facts">),
    { bundle }: Prepared,
    trial?: Trial,
  ): void {
    const { endpoint, version } = bundle;
    this.#dependencies.reporter.observe({ ...observation, endpoint, version, releaseId: trial?.releaseId });
  }
}
