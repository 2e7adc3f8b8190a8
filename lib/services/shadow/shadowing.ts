import { watchScope } from "../../adapters/store/evidence.ts";
import type { GradingJob, QueuedJob, ShadowJob, WatchJob } from "../../adapters/store/shadow-queue.ts";
import { type Measures, type Observation, withMeasures } from "../../core/analysis/evidence.ts";
import type { BundleRef } from "../../core/bundle/schema.ts";
import { type PairRun, runPair } from "../../core/comparison/pair.ts";
import { isDrawn } from "../../core/graders/sampling.ts";
import type { CallFailure } from "../../core/protocol/failure.ts";
import type { Outcome } from "../../core/protocol/outcome.ts";
import { faultsOf, keptAnswerOf } from "../../core/release/example.ts";
import { cohortOf } from "../../core/routing/cohort.ts";
import type { Trial } from "../../core/routing/route.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { forRequest, type Prepared } from "../runner/prepared.ts";
import { type Run, unanswered } from "../runner/runner.ts";
import { Catalog } from "../serving/catalog.ts";
import type { ServingDependencies } from "../serving/dependencies.ts";
import { noteAnswers } from "../serving/expected.ts";
import { dailyBudget, releaseBudget } from "./budget.ts";
import { contentComparing, keepPair } from "./comparing.ts";
import type { Grading } from "./grading.ts";

export interface JobOptions {
  deadlineMs?: number;
  /** Runs the one call of a job whose time is measured. */
  timed?<Result>(call: () => Promise<Result>): Promise<Result>;
}

/** What came of a job, for the log. */
export interface JobResult {
  result:
    | "recorded"
    | "repeated"
    | "not_comparable"
    | "trial_over"
    | "stage_over"
    | "over_budget"
    | "disabled";
  failure?: CallFailure;
}

/** Runs a queued request on the candidate, or grades an answer that a caller has had. */
export class Shadowing {
  readonly #dependencies: ServingDependencies;
  readonly #catalog: Catalog;
  readonly #providersCalled = new Set<string>();

  constructor(dependencies: ServingDependencies) {
    this.#dependencies = dependencies;
    this.#catalog = new Catalog(dependencies);
  }

  async run(job: QueuedJob, options: JobOptions = {}): Promise<JobResult> {
    const { store, clock } = this.#dependencies;
    const { endpoint, environment } = job;
    const route = await store.getRoute(endpoint, environment);
    if (route?.disabled) return { result: "disabled" };
    if ("watched" in job) {
      if (!route?.gradesPerDay) return { result: "over_budget" };
      const candidate = await this.#catalog.bundle(endpoint, job.watched);
      const budget = dailyBudget(this.#dependencies, route, job.watched.version);
      return this.#score(job, { candidate, budget }, options);
    }

    const trial = route?.trial;
    if (trial?.releaseId !== job.releaseId || clock() >= Date.parse(trial.leaseExpiresAt))
      return { result: "trial_over" };
    // A stable that cannot be loaded must not keep its replacement from shipping.
    const needsStable = trial.comparison || (trial.appliesStableChecks && trial.gradeRate);
    const loaded = needsStable && (await this.#catalog.bundle(endpoint, trial.baseline).catch(asCorruption));
    const stable = !loaded || loaded instanceof HaldaneError ? undefined : loaded;
    if (!("arm" in job))
      return trial.percent > 0 || trial.isSuspended
        ? { result: "stage_over" }
        : this.#pair(job, trial, stable, options);

    const grading = {
      candidate: await this.#catalog.bundle(endpoint, trial.candidate),
      stable: trial.appliesStableChecks ? stable : undefined,
      budget: releaseBudget(this.#dependencies, job, trial),
    };
    return this.#score(job, grading, options, trial.keepTextDays);
  }

  async #pair(
    job: ShadowJob,
    trial: Trial,
    loaded: Prepared | undefined,
    options: JobOptions,
  ): Promise<JobResult> {
    const { endpoint, input, requestContext, stream, trace } = job;
    const { requestId } = requestContext;
    const { deadlineMs, timed = (call) => call() } = options;
    // A corrupted candidate counts as a failing one, and is measured as stable would be.
    const found = await this.#catalog.bundle(endpoint, trial.candidate).catch(asCorruption);
    const isCorrupted = found instanceof HaldaneError;
    const candidate = await forRequest(
      isCorrupted ? await this.#catalog.bundle(endpoint, trial.baseline) : found,
      input,
    );
    const stable = loaded && (await forRequest(loaded, input));
    const { provider } = candidate.bundle.model;
    const isCold = !isCorrupted && !this.#providersCalled.has(provider);
    const budget = releaseBudget(this.#dependencies, job, trial, job.stable.costUsd);

    const { run, random = Math.random } = this.#dependencies;
    const call = { purpose: "shadow", requestId, deadlineMs } as const;
    const ask: PairRun["ask"] = async (arm) => {
      if (arm === "stable" && stable) return { ...(await run(stable, input, call)), measure: stable.measure };
      const { outcome } = isCorrupted
        ? rejectedFor(found)
        : await timed(() =>
            run(candidate, input, { ...call, trace, onChunk: stream ? () => {} : undefined }),
          );
      this.#providersCalled.add(provider);
      return { outcome, measure: candidate.measure };
    };
    const { anchor } = trial.comparison ?? {};
    const askAnchor = async (ref: BundleRef): ReturnType<PairRun["ask"]> => {
      const earlier = await this.#catalog.bundle(endpoint, ref).catch(asCorruption);
      const answer = earlier instanceof HaldaneError ? rejectedFor(earlier) : await run(earlier, input, call);
      return { outcome: answer.outcome, measure: candidate.measure };
    };
    const grading = { candidate, stable: trial.appliesStableChecks ? stable : undefined, budget };
    const ran = await runPair({
      context: requestContext,
      stable: { measures: job.stable, outcome: job.stableOutcome, historyRewritten: job.historyRewritten },
      budget,
      ask,
      askAnchor: anchor && random() < anchor.rate ? () => askAnchor(anchor) : undefined,
      isUnfit: (outcome) => cohortOf({ trial }, outcome) === "unfit",
      grade: isDrawn(requestId, trial.gradeRate)
        ? (outcome) => this.#grade(job, outcome, grading, options)
        : undefined,
      content:
        stable &&
        (await contentComparing(this.#dependencies, { job, trial, stable, candidate, budget, call })),
    });
    if (typeof ran === "string") return { result: ran };

    const { observation, outcome, facts } = ran;
    if (!observation.cohort) await keepPair(this.#dependencies, job, trial, ran);
    if (facts && job.consumer)
      await noteAnswers(this.#dependencies, job.consumer, job.releaseId, observation, facts);
    // A process is slow about its first call to a provider.
    const recorded = isCold
      ? withMeasures(observation, ({ latencyMs, firstTokenMs, ...rest }) => rest)
      : observation;
    return {
      ...(await this.#record(`pair#${requestId}`, job.releaseId, recorded)),
      failure: outcome.failure,
    };
  }

  async #score(
    job: GradingJob | WatchJob,
    grading: Omit<Grading, "run">,
    options: JobOptions,
    keepTextDays?: number,
  ): Promise<JobResult> {
    const { store, clock } = this.#dependencies;
    const { endpoint, environment, requestContext, input, outcome } = job;
    const { requestId, category } = requestContext;
    const [arm, scope] =
      "arm" in job
        ? [job.arm, job.releaseId]
        : (["stable", watchScope(endpoint, environment, job.watched.version)] as const);
    // Graders wait until the batch's calls have been timed.
    await options.timed?.(async () => {});
    const measures = await this.#grade(job, outcome, grading, options);
    if (Object.keys(measures).length === 0) return { result: "not_comparable" };

    const faults = faultsOf(measures);
    if (keepTextDays && arm === "candidate" && faults.length > 0) {
      const about = { releaseId: scope, requestId, category, keepTextDays, atMs: clock(), faults };
      await store.keepExample({ ...about, input, candidate: keptAnswerOf(outcome) });
    }
    return this.#record(`grades#${requestId}`, scope, { ...requestContext, kind: "score", arm, measures });
  }

  async #grade(
    job: QueuedJob,
    outcome: Outcome,
    grading: Omit<Grading, "run">,
    { deadlineMs }: JobOptions,
  ): Promise<Measures> {
    // Loaded late, so that the graders cost nothing where no bundle has postconditions.
    const { gradesOf } = await import("./grading.ts");
    return gradesOf({ ...grading, run: this.#dependencies.run, deadlineMs }, job, outcome);
  }

  async #record(id: string, scope: string, observation: Observation): Promise<JobResult> {
    const { store, clock } = this.#dependencies;
    return {
      result: (await store.writeRecordOnce(id, { scope, atMs: clock(), observation }))
        ? "recorded"
        : "repeated",
    };
  }
}

function rejectedFor({ message }: HaldaneError): Run {
  return unanswered({ failure: { kind: "rejected", message } });
}

/** A bundle that is corrupted is a fact to go on with. A bucket that is down says nothing, so the job is tried again. */
function asCorruption(fault: unknown): HaldaneError {
  if (!(fault instanceof HaldaneError) || fault.kind === "unavailable") throw fault;
  return fault;
}
