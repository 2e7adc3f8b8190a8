import type { GradingJob, QueuedJob, ShadowJob } from "../../adapters/store/shadow-queue.ts";
import type { Measures } from "../../core/analysis/evidence.ts";
import { blamedBeside } from "../../core/bundle/blame.ts";
import { faultsOf, keptAnswerOf } from "../../core/release/example.ts";
import { cohortOf } from "../../core/routing/cohort.ts";
import type { Trial } from "../../core/routing/route.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { DAY_MS } from "../../core/util/time.ts";
import type { Prepared } from "../runner/prepared.ts";
import { type Run, unanswered } from "../runner/runner.ts";
import { Catalog } from "../serving/catalog.ts";
import type { ServingDependencies } from "../serving/dependencies.ts";

interface Dropped {
  job: QueuedJob;
  dropped: "trial_over" | "over_budget" | "disabled";
}

interface Ready {
  job: ShadowJob;
  trial: Trial;
  /** The candidate, or stable where only its way of measuring is needed. */
  from: Prepared;
  /** Why the candidate cannot be run. */
  fault?: HaldaneError;
  /** This process has not called the provider yet, and will be slow about it. */
  isCold?: boolean;
}

interface Called extends Ready {
  outcome: Run["outcome"];
}

/** A canary's answer, which needs no call: only its grades. */
interface Served {
  job: GradingJob;
  trial: Trial;
  candidate: Prepared;
}

type Written = "recorded" | "repeated" | "not_comparable";

const KEEP_SPENDING_MS = 90 * DAY_MS;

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
    const { endpoint, environment, releaseId } = job;
    const { trial, disabled } = (await store.getRoute(endpoint, environment)) ?? {};
    if (disabled) return { job, dropped: "disabled" };
    const isRunning = trial && trial.releaseId === releaseId && clock() < Date.parse(trial.leaseExpiresAt);
    if (!isRunning) return { job, dropped: "trial_over" };
    if ("arm" in job) return { job, trial, candidate: await this.#catalog.bundle(endpoint, trial.candidate) };
    if (await this.#isOverBudget(trial)) return { job, dropped: "over_budget" };
    try {
      const from = await this.#catalog.bundle(endpoint, trial.candidate);
      return { job, trial, from, isCold: !this.#providersCalled.has(from.bundle.model.provider) };
    } catch (fault) {
      // A corrupted candidate counts as a failing one. A bucket that is down says nothing about it.
      if (!(fault instanceof HaldaneError) || fault.kind === "unavailable") throw fault;
      return { job, trial, from: await this.#catalog.bundle(endpoint, trial.baseline), fault };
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
    return { ...ready, outcome: blamedBeside(outcome, stable.error === 0) };
  }

  async record(called: Called | Served | Dropped, deadlineMs?: number): Promise<void> {
    const { endpoint, releaseId, witness } = called.job;
    const failure = "outcome" in called ? called.outcome.failure : undefined;
    const write = (each: Called | Served): Promise<Written> =>
      "from" in each ? this.#write(each, deadlineMs) : this.#score(each, deadlineMs);
    this.#dependencies.log("info", "shadow", {
      requestId: witness.requestId,
      endpoint,
      releaseId,
      result: "dropped" in called ? called.dropped : await write(called),
      candidateFailure: failure?.kind,
      providerStatus: failure?.status,
      providerCode: failure?.code,
    });
  }

  async #write({ job, trial, from, outcome, isCold }: Called, deadlineMs?: number): Promise<Written> {
    const { store, clock } = this.#dependencies;
    const { releaseId, witness, input, stableAnswer } = job;
    const { requestId, category } = witness;
    const { shadowMaxCostUsd, keepTextDays } = trial;
    if (shadowMaxCostUsd && outcome.costUsd) await this.#spend(trial, outcome.costUsd);
    const { kind, code } = outcome.failure ?? {};
    if (kind === "caller" || code === "trial_calls_refused") return "not_comparable";
    const cohort = cohortOf({ trial }, outcome);
    if (cohort) {
      // Counted, so that the release can tell input that does not fit from no traffic.
      const observation = { ...witness, cohort, kind: "pair", stable: {}, candidate: {} } as const;
      await store.writeRecordOnce(`pair#${requestId}`, { scope: releaseId, atMs: clock(), observation });
      return "not_comparable";
    }

    const grade = (answer: Run["outcome"]): Promise<Measures> =>
      this.#grade({ job, trial, candidate: from }, answer, deadlineMs);
    const grades = job.stableOutcome ? await Promise.all([grade(job.stableOutcome), grade(outcome)]) : [];
    const stable = { ...job.stable, ...grades[0] };
    const candidate = { ...from.measure(outcome), ...grades[1] };
    if (keepTextDays) {
      const texts = { input, stable: stableAnswer, candidate: keptAnswerOf(outcome) };
      const faults = faultsOf(candidate);
      await store.keepExample({
        releaseId,
        requestId,
        category,
        keepTextDays,
        atMs: clock(),
        faults,
        ...texts,
      });
    }
    const pair = isCold ? { stable: untimed(stable), candidate: untimed(candidate) } : { stable, candidate };
    const record = {
      scope: releaseId,
      atMs: clock(),
      observation: { ...witness, kind: "pair", ...pair },
    } as const;
    return (await store.writeRecordOnce(`pair#${requestId}`, record)) ? "recorded" : "repeated";
  }

  async #score(served: Served, deadlineMs?: number): Promise<Written> {
    const { store, clock } = this.#dependencies;
    const { releaseId, witness, input, arm, outcome } = served.job;
    const { requestId, category } = witness;
    const { keepTextDays } = served.trial;
    const measures = await this.#grade(served, outcome, deadlineMs);
    if (Object.keys(measures).length === 0) return "not_comparable";

    const faults = faultsOf(measures);
    if (keepTextDays && arm === "candidate" && faults.length > 0) {
      const about = { releaseId, requestId, category, keepTextDays, atMs: clock(), faults };
      await store.keepExample({ ...about, input, candidate: keptAnswerOf(outcome) });
    }
    const observation = { ...witness, kind: "score", arm, measures } as const;
    const record = { scope: releaseId, atMs: clock(), observation };
    return (await store.writeRecordOnce(`grades#${requestId}`, record)) ? "recorded" : "repeated";
  }

  async #grade(
    { job, trial, candidate }: Omit<Served, "job"> & { job: QueuedJob },
    outcome: Run["outcome"],
    deadlineMs?: number,
  ): Promise<Measures> {
    // Loaded late, so that the graders cost nothing where no bundle has postconditions.
    const { gradesOf } = await import("./grading.ts");
    const { run } = this.#dependencies;
    const spend = (costUsd: number): Promise<number> => this.#spend(trial, costUsd);
    const mayJudge = !(await this.#isOverBudget(trial));
    return gradesOf({ candidate, run, deadlineMs, spend, mayJudge }, job, outcome);
  }

  async #isOverBudget(trial: Trial): Promise<boolean> {
    const { shadowMaxCostUsd: capUsd } = trial;
    return capUsd !== undefined && (await this.#spend(trial, 0)) >= capUsd;
  }

  /** Gives what the release's shadow calls have cost in all. */
  #spend({ releaseId }: Trial, costUsd: number): Promise<number> {
    const { store, clock } = this.#dependencies;
    return store.addToCounter(`shadow#${releaseId}`, costUsd, clock() + KEEP_SPENDING_MS);
  }
}

function untimed({ latencyMs, firstTokenMs, ...others }: Measures): Measures {
  return others;
}
