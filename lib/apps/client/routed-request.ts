import { randomUUID } from "node:crypto";
import type { PairComparison } from "../../core/analysis/evidence.ts";
import { cohortOf } from "../../core/routing/cohort.ts";
import type { Report } from "../../core/routing/reports.ts";
import { type Draw, drawBesideShadow } from "../../core/routing/sampling.ts";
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
  readonly drawn: Draw;
  readonly #input: CallInput;
  readonly #dependencies: Dependencies;

  constructor(serving: Serving, drawn: Draw, input: CallInput, dependencies: Dependencies) {
    this.serving = serving;
    this.drawn = drawn;
    this.#input = input;
    this.#dependencies = dependencies;
  }

  /** The attempt on the bundle of the request's own arm. */
  begin(): Attempt {
    const { stable, candidate = stable } = this.serving;
    return this.attemptOn(this.drawn.arm === "candidate" ? candidate : stable);
  }

  attemptOn(bundle: Prepared): Attempt {
    return new Attempt(bundle, this.#input);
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
    const { reporter, warn, limitRate } = this.#dependencies;
    const { route, trial } = this.serving;
    const isShadow = trial?.percent === 0;
    const record = isShadow ? drawBesideShadow(route, this.requestId, limitRate) : this.drawn.record;
    if (!record || attempt.outcome.failure?.kind === "caller") return;
    reporter.observe({
      ...this.#witness(attempt),
      ...(isShadow && { releaseId: undefined, stage: undefined, cohort: undefined }),
      sampleRate: record.sampleRate,
      kind: "response",
      measures: attempt.measures(warn),
      rescued: (standIn && !standIn.outcome.failure) || undefined,
    });
  }

  observePair(stable: Attempt, candidate: Attempt, comparison?: PairComparison): void {
    if (candidate.outcome.failure?.kind === "caller") return;
    const { reporter, warn } = this.#dependencies;
    const measures = { stable: stable.measures(warn), candidate: candidate.measures(warn) };
    reporter.observe({ ...this.#witness(stable, candidate), kind: "pair", ...measures, comparison });
  }

  #witness(attempt: Attempt, tried = attempt): Omit<Report, "kind"> {
    const { bundle } = attempt.from;
    const { trial } = this.serving;
    return {
      requestId: this.requestId,
      endpoint: bundle.endpoint,
      version: bundle.version,
      releaseId: trial?.releaseId,
      stage: trial?.stage,
      subject: this.drawn.subject,
      category: this.#input.category,
      cohort: cohortOf(this.serving, tried.outcome),
      sampleRate: this.drawn.record?.sampleRate,
    };
  }
}
