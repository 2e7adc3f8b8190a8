import { watchScope } from "../../adapters/store/evidence.ts";
import type { GradingJob, QueuedJob, ShadowJob, WatchJob } from "../../adapters/store/shadow-queue.ts";
import type { Arm, Measures, Observation, PairComparison } from "../../core/analysis/evidence.ts";
import { attributeFailure } from "../../core/bundle/blame.ts";
import { isDrawn } from "../../core/graders/sampling.ts";
import type { Outcome } from "../../core/protocol/outcome.ts";
import { faultsOf, keptAnswerOf } from "../../core/release/example.ts";
import { cohortOf } from "../../core/routing/cohort.ts";
import type { Trial } from "../../core/routing/route.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import type { Prepared } from "../runner/prepared.ts";
import { forRequest } from "../runner/prepared.ts";
import type { Run } from "../runner/runner.ts";
import { unanswered } from "../runner/runner.ts";
import { Catalog } from "../serving/catalog.ts";
import type { ServingDependencies } from "../serving/dependencies.ts";
import type { CallAllowance, Settle } from "./allowance.ts";
import { dailyAllowance, releaseAllowance } from "./allowance.ts";
import { comparisonOf } from "./comparing.ts";
import type { Grading } from "./grading.ts";

interface Dropped {
  job: QueuedJob;
  dropped: "trial_over" | "stage_over" | "over_budget" | "disabled" | "backlog";
}

interface Ready {
  job: ShadowJob;
  trial: Trial;
  /** The candidate, or stable where only its way of measuring is needed. */
  from: Prepared;
  /** Absent if it cannot be loaded, which must not keep its replacement from shipping. */
  stable?: Prepared;
  allowance: CallAllowance;
  /** For the call to the candidate, which has been allowed. */
  settle?: Settle;
  /** Why the candidate cannot be run. */
  fault?: HaldaneError;
  /** This process has not called the provider yet, and will be slow about it. */
  isCold?: boolean;
}

interface Called extends Ready {
  outcome: Run["outcome"];
}

/** An answer that a caller has had, which needs no call: only its grades. */
interface Served extends Pick<Grading, "candidate" | "stable" | "allowance"> {
  job: GradingJob | WatchJob;
  scope: string;
  keepTextDays?: number;
}

type Written = "recorded" | "repeated" | "not_comparable";

/** The three steps of one shadow call. */
export class Shadowing {
  readonly #dependencies: ServingDependencies;
  readonly #catalog: Catalog;
  readonly #providersCalled = new Set<string>();

  constructor(dependencies: ServingDependencies) {
    this.#dependencies = dependencies;
    this.#catalog = new Catalog(dependencies);
  }

  async prepare(job: QueuedJob): Promise<Ready | Served | Dropped> {
    const { store, clock } = this.#dependencies;
    const { endpoint, environment } = job;
    const route = await store.getRoute(endpoint, environment);
    if (route?.disabled) return { job, dropped: "disabled" };
    if ("watched" in job) {
      if (!route?.gradesPerDay) return { job, dropped: "over_budget" };
      const { version } = job.watched;
      const allowance = dailyAllowance(this.#dependencies, route, version);
      return {
        job,
        allowance,
        scope: watchScope(endpoint, environment, version),
        candidate: await this.#catalog.bundle(endpoint, job.watched),
      };
    }

    const trial = route?.trial;
    const isRunning =
      trial && trial.releaseId === job.releaseId && clock() < Date.parse(trial.leaseExpiresAt);
    if (!isRunning) return { job, dropped: "trial_over" };
    const needsStable = trial.comparison || (trial.appliesStableChecks && trial.gradeRate);
    const stable = needsStable
      ? await this.#catalog.bundle(endpoint, trial.baseline).catch(unlessUnavailable)
      : undefined;
    if ("arm" in job) {
      const allowance = releaseAllowance(this.#dependencies, job, trial);
      const candidate = await this.#catalog.bundle(endpoint, trial.candidate);
      return {
        job,
        allowance,
        candidate,
        stable: trial.appliesStableChecks ? stable : undefined,
        scope: job.releaseId,
        keepTextDays: trial.keepTextDays,
      };
    }
    if (trial.percent > 0 || trial.isSuspended) return { job, dropped: "stage_over" };

    const allowance = releaseAllowance(this.#dependencies, job, trial, job.stable.costUsd);
    try {
      const from = await forRequest(await this.#catalog.bundle(endpoint, trial.candidate), job.input);
      const isCold = !this.#providersCalled.has(from.bundle.model.provider);
      const settle = await allowance("calls");
      if (!settle) return { job, dropped: "over_budget" };
      return {
        job,
        trial,
        allowance,
        settle,
        from,
        stable: stable && (await forRequest(stable, job.input)),
        isCold,
      };
    } catch (fault) {
      // A corrupted candidate counts as a failing one.
      unlessUnavailable(fault);
      return {
        job,
        trial,
        allowance,
        from: await this.#catalog.bundle(endpoint, trial.baseline),
        fault: fault as HaldaneError,
      };
    }
  }

  async call(ready: Ready | Served | Dropped, deadlineMs?: number): Promise<Called | Served | Dropped> {
    if (!("from" in ready)) return ready;
    const { job, from, fault } = ready;
    if (fault) return { ...ready, ...unanswered({ failure: { kind: "rejected", message: fault.message } }) };

    const { input, stream, trace, witness, stable } = job;
    const onChunk = stream ? () => {} : undefined;
    const options = { purpose: "shadow", requestId: witness.requestId, trace, onChunk, deadlineMs } as const;
    const { outcome } = await this.#dependencies.run(from, input, options);
    this.#providersCalled.add(from.bundle.model.provider);
    return { ...ready, outcome: attributeFailure(outcome, stable.error === 0) };
  }

  async record(called: Called | Served | Dropped, deadlineMs?: number): Promise<void> {
    const { job } = called;
    const failure = "outcome" in called ? called.outcome.failure : undefined;
    const write = (each: Called | Served): Promise<Written> =>
      "from" in each ? this.#write(each, deadlineMs) : this.#score(each, deadlineMs);
    this.#dependencies.log("info", "shadow", {
      requestId: job.witness.requestId,
      endpoint: job.endpoint,
      releaseId: "releaseId" in job ? job.releaseId : undefined,
      result: "dropped" in called ? called.dropped : await write(called),
      candidateFailure: failure?.kind,
      providerStatus: failure?.status,
      providerCode: failure?.code,
      providerReason: failure?.reason,
    });
  }

  async #write(called: Called, deadlineMs?: number): Promise<Written> {
    const { store, clock } = this.#dependencies;
    const { job, trial, from, outcome, isCold } = called;
    const { releaseId, witness, input, stableOutcome } = job;
    const { requestId, category } = witness;
    const once = (observation: Observation): Promise<boolean> =>
      store.writeRecordOnce(`pair#${requestId}`, { scope: releaseId, atMs: clock(), observation });

    await called.settle?.(outcome.costUsd);
    const { kind, code } = outcome.failure ?? {};
    if (kind === "caller" || code === "trial_calls_refused") return "not_comparable";
    const cohort = cohortOf({ trial }, outcome);
    if (cohort) {
      // Counted, so that the release can tell input that does not fit from no traffic.
      await once({ ...witness, ...{ cohort }, kind: "pair", stable: {}, candidate: {} });
      return "not_comparable";
    }

    const { stable, candidate, comparison } = await this.#examine(called, from.measure(outcome), deadlineMs);
    const { keepTextDays } = trial;
    if (keepTextDays) {
      const texts = {
        input,
        stable: stableOutcome ? keptAnswerOf(stableOutcome) : job.stableAnswer,
        candidate: keptAnswerOf(outcome),
      };
      await store.keepExample({
        releaseId,
        requestId,
        category,
        keepTextDays,
        atMs: clock(),
        faults: faultsOf(candidate),
        ...texts,
      });
    }
    const pair = isCold ? { stable: untimed(stable), candidate: untimed(candidate) } : { stable, candidate };
    return (await once({ ...witness, kind: "pair", ...pair, comparison })) ? "recorded" : "repeated";
  }

  /** Grades both answers and compares them, where stable's came with the job. */
  async #examine(
    called: Called,
    measures: Measures,
    deadlineMs?: number,
  ): Promise<Record<Arm, Measures> & { comparison?: PairComparison }> {
    const { job, trial, from: candidate, stable, outcome, allowance } = called;
    const { stableOutcome } = job;
    // The two models were not asked the same.
    if (outcome.historyRewritten || job.historyRewritten)
      return { stable: errorsIn(job.stable), candidate: errorsIn(measures) };
    if (!stableOutcome) return { stable: job.stable, candidate: measures };

    const grading = { candidate, stable: trial.appliesStableChecks ? stable : undefined, allowance };
    const grade = async (answer: Outcome): Promise<Measures> =>
      isDrawn(job.witness.requestId, trial.gradeRate) ? this.#grade(grading, job, answer, deadlineMs) : {};
    const answers = {
      stable: { outcome: stableOutcome, measures: job.stable },
      candidate: { outcome, measures },
    };
    const [stableGrades, grades, comparison] = await Promise.all([
      grade(stableOutcome),
      grade(outcome),
      stable &&
        comparisonOf(this.#dependencies, { job, trial, stable, candidate, answers, allowance, deadlineMs }),
    ]);
    return { stable: { ...job.stable, ...stableGrades }, candidate: { ...measures, ...grades }, comparison };
  }

  async #score(served: Served, deadlineMs?: number): Promise<Written> {
    const { store, clock } = this.#dependencies;
    const { job, scope, keepTextDays } = served;
    const { witness, input, outcome } = job;
    const { requestId, category } = witness;
    const arm = "arm" in job ? job.arm : "stable";
    const measures = await this.#grade(served, job, outcome, deadlineMs);
    if (Object.keys(measures).length === 0) return "not_comparable";

    const faults = faultsOf(measures);
    if (keepTextDays && arm === "candidate" && faults.length > 0) {
      const about = { releaseId: scope, requestId, category, keepTextDays, atMs: clock(), faults };
      await store.keepExample({ ...about, input, candidate: keptAnswerOf(outcome) });
    }
    const record = {
      scope,
      atMs: clock(),
      observation: { ...witness, kind: "score", arm, measures },
    } as const;
    return (await store.writeRecordOnce(`grades#${requestId}`, record)) ? "recorded" : "repeated";
  }

  async #grade(
    grading: Omit<Grading, "run">,
    job: QueuedJob,
    outcome: Outcome,
    deadlineMs?: number,
  ): Promise<Measures> {
    // Loaded late, so that the graders cost nothing where no bundle has postconditions.
    const { gradesOf } = await import("./grading.ts");
    return gradesOf({ ...grading, run: this.#dependencies.run, deadlineMs }, job, outcome);
  }
}

/** A bundle that is corrupted is a fact to go on with. A bucket that is down says nothing, so the job is tried again. */
function unlessUnavailable(fault: unknown): undefined {
  if (!(fault instanceof HaldaneError) || fault.kind === "unavailable") throw fault;
}

function errorsIn(measures: Measures): Measures {
  return Object.fromEntries(Object.entries(measures).filter(([name]) => name.split(".")[0] === "error"));
}

function untimed({ latencyMs, firstTokenMs, ...others }: Measures): Measures {
  return others;
}
