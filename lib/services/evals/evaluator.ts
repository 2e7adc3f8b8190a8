import { loadBundle } from "../../adapters/store/bundles.ts";
import type { Storage } from "../../adapters/store/connect.ts";
import { addToCounter } from "../../adapters/store/counters.ts";
import { findPlan, findResults, keepResults, RunNotes } from "../../adapters/store/evals.ts";
import { getRelease } from "../../adapters/store/releases.ts";
import { getRoute } from "../../adapters/store/routes.ts";
import { modelKey } from "../../core/bundle/identity.ts";
import type { PublishedBundle } from "../../core/bundle/schema.ts";
import {
  type CallPolicy,
  judgeOf,
  OverBudget,
  Postponed,
  underTest,
  withCallPolicy,
} from "../../core/evals/calls.ts";
import { onFallback } from "../../core/evals/inherited-suites.ts";
import { type Batch, batchesOf, type EvalPlan } from "../../core/evals/plan.ts";
import { runSuite } from "../../core/evals/run.ts";
import type { Ask } from "../../core/graders/grade.ts";
import { ROUTE_REFRESH_MS, ROUTE_TRUSTED_MS } from "../../core/routing/resolve.ts";
import { RefreshingCache } from "../../core/util/refreshing-cache.ts";
import { DAY_MS, SECOND_MS } from "../../core/util/time.ts";
import type { Runner } from "../runner/runner.ts";
import { stateOf, suiteIn } from "./run-state.ts";

const CALLS_AT_ONCE = 4;
/** A longer wait is left to the workflow, where it costs nothing. */
const LONGEST_WAIT_MS = 10 * SECOND_MS;
/** No case is begun later than this, so that the controller sees the release often and the function does not time out. */
const BATCH_MS = 180 * SECOND_MS;
const KEEP_NOTES_MS = 90 * DAY_MS;

export interface EvaluatorServices extends Storage, Pick<CallPolicy, "clock" | "sleep"> {
  run: Runner;
}

/** One batch of a release, or all that is left of a scheduled run. */
export type EvalJob = { releaseId: string; batch: number } | { runId: string };

/** Safe to repeat: no case that has finished is run again. It returns nothing, as the controller reads what it stored. */
export async function evaluate(services: EvaluatorServices, job: EvalJob, deadlineMs: number): Promise<void> {
  const { control, objects, clock } = services;
  const plan = await findPlan(objects, "runId" in job ? job.runId : job.releaseId);
  if (!plan) throw new Error(`There is no eval plan for ${JSON.stringify(job)}.`);
  if ("releaseId" in job) {
    const { state, paused } = await getRelease(control, job.releaseId);
    if (state !== "evaluating" || paused) return;
  }
  for (const batch of batchesOf(plan).filter(({ number }) => "runId" in job || number === job.batch)) {
    const { pending, notBeforeMs, stoppedBecause } = await stateOf(services, plan);
    if (stoppedBecause || notBeforeMs > clock() || deadlineMs - clock() < 2 * BATCH_MS) return;
    if (pending.includes(batch.number)) await runBatch(services, plan, batch, deadlineMs);
  }
}

async function runBatch(
  services: EvaluatorServices,
  plan: EvalPlan,
  batch: Batch,
  deadlineMs: number,
): Promise<void> {
  const { evidence, objects, clock, sleep, run } = services;
  const { runId, endpoint } = plan;
  const startedAtMs = clock();
  const expiresAtMs = startedAtMs + KEEP_NOTES_MS;
  const notes = new RunNotes(evidence, runId, expiresAtMs);
  const spend = (costUsd: number): Promise<number> =>
    addToCounter(evidence, `eval#${runId}`, costUsd, expiresAtMs);
  const [candidate, stable, done, spentUsd] = await Promise.all([
    loadBundle(objects, endpoint, plan.candidate),
    plan.baseline && loadBundle(objects, endpoint, plan.baseline),
    notes.attempts(batch.number),
    spend(0),
  ]);
  const whole = await suiteIn(
    objects,
    { candidate: candidate.bundle, stable: stable?.bundle },
    plan,
    batch.suite,
  );
  const fallback = candidate.bundle.fallbacks?.find((model) => modelKey(model) === batch.suite.fallback);
  const tested = fallback ? { ...candidate, bundle: onFallback(candidate.bundle, fallback) } : candidate;
  const owner = batch.suite.stable && stable ? stable : candidate;
  const suite = { ...whole, cases: whole.cases.slice(batch.start, batch.start + batch.suite.casesPerBatch) };

  const maxCostUsd = candidate.bundle.eval?.maxCostUsd;
  const wrap = withCallPolicy({ clock, sleep, longestWaitMs: LONGEST_WAIT_MS, maxCostUsd, spend, spentUsd });
  const routes = new RefreshingCache({
    load: () => getRoute(services.control, endpoint, plan.environment),
    clock,
    refreshAfterMs: ROUTE_REFRESH_MS,
    trustForMs: ROUTE_TRUSTED_MS,
  });
  const askOf = (published: PublishedBundle): Ask => {
    const alone = underTest(published);
    return wrap(async (input) => {
      if ((await routes.get(endpoint))?.value.disabled) throw new Postponed(0);
      return (await run(alone, input, { purpose: "eval", requestId: runId, deadlineMs })).outcome;
    });
  };
  const whileThereIsTime =
    (ask: Ask): Ask =>
    (input) =>
      clock() - startedAtMs < BATCH_MS ? ask(input) : Promise.reject(new Postponed(0));

  try {
    const results =
      (await findResults(objects, runId, batch.number)) ??
      (await runSuite({
        suite,
        candidate: { bundle: tested.bundle, ask: whileThereIsTime(askOf(tested)) },
        stable:
          stable && !fallback ? { bundle: stable.bundle, ask: whileThereIsTime(askOf(stable)) } : undefined,
        judge: (input, application) => askOf(judgeOf(owner, application))(input),
        concurrency: CALLS_AT_ONCE,
        done,
        onAttempt: (attempt) => notes.noteAttempt(batch.number, attempt),
      }));
    await keepResults(objects, runId, batch.number, results);
    await notes.noteBatch({
      batch: batch.number,
      status: "done",
      cases: results.length,
      costUsd: await spend(0),
    });
  } catch (error) {
    if (error instanceof Postponed) {
      await notes.noteBatch({ batch: batch.number, status: "postponed", untilMs: error.untilMs });
    } else if (error instanceof OverBudget) {
      await notes.noteBatch({
        batch: batch.number,
        status: "over_budget",
        reason: error.message,
        costUsd: await spend(0),
      });
    } else throw error;
  }
}
