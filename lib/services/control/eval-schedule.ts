// Runs a stable version's suite on a schedule, to find a change at the provider that no release made.

import { loadBundle } from "../../adapters/store/bundles.ts";
import { allSchedules, type EvalSchedule, scheduleWrite } from "../../adapters/store/eval-schedules.ts";
import { findPlan, findReport, keepPlan } from "../../adapters/store/evals.ts";
import { getRoute } from "../../adapters/store/routes.ts";
import type { Write } from "../../adapters/store/table.ts";
import type { Bundle } from "../../core/bundle/schema.ts";
import { driftEntryOf } from "../../core/changelog/drift-entry.ts";
import { type EvalPlan, sizeOf } from "../../core/evals/plan.ts";
import type { SuiteReport } from "../../core/evals/report.ts";
import { percent } from "../../core/evals/wording.ts";
import type { Release } from "../../core/release/release.ts";
import { formatCount } from "../../core/text/format.ts";
import { sortableId } from "../../core/util/ids.ts";
import { HOUR_MS, MINUTE_MS } from "../../core/util/time.ts";
import { conclude, stateOf } from "../evals/run-state.ts";
import { reportDrift } from "./drift-report.ts";
import type { Services } from "./services.ts";

/** Longer than the evaluator can run, so that two never work on one run. */
const RESTART_AFTER_MS = 16 * MINUTE_MS;

export type StartEvaluator = (runId: string) => Promise<unknown>;

/** For a release that was promoted. A version that has a schedule keeps it. */
export async function beginSchedule(
  { control, clock }: Services,
  release: Release,
  bundle: Bundle,
): Promise<void> {
  const { id: releaseId, endpoint, environment, candidate } = release;
  const everyHours = bundle.eval?.everyHours;
  if (!everyHours) return;
  const everyMs = everyHours * HOUR_MS;
  const dueAtMs = clock() + everyMs;
  await control.put(
    scheduleWrite({ revision: 1, endpoint, environment, bundle: candidate, releaseId, everyMs, dueAtMs }),
  );
}

/** One schedule that fails does not hold up the others. */
export async function runSchedules(services: Services, startEvaluator: StartEvaluator): Promise<void> {
  const errors: unknown[] = [];
  for (const schedule of await allSchedules(services.control))
    await runSchedule(services, schedule, startEvaluator).catch((error) => errors.push(error));
  if (errors.length > 0) throw errors[0];
}

async function runSchedule(
  services: Services,
  schedule: EvalSchedule,
  startEvaluator: StartEvaluator,
): Promise<void> {
  const { control, objects, clock } = services;
  const next = (changes: Partial<EvalSchedule>): Write =>
    scheduleWrite({ ...schedule, runId: undefined, ...changes, revision: schedule.revision + 1 });
  const nextDueAtMs = clock() + schedule.everyMs;

  const running = schedule.runId ? await findPlan(objects, schedule.runId) : undefined;
  const state = running && (await stateOf(services, running));
  if (state && (state.stoppedBecause || state.pending.length === 0)) {
    const report =
      (await findReport(objects, running.runId)) ?? (await conclude(services, running, state, clock()));
    const drop = state.stoppedBecause ? undefined : report.suites.find(({ verdict }) => verdict === "failed");
    const writes = drop && !schedule.hasDropped ? await reportDrop(services, schedule, drop) : [];
    const hasDropped = state.stoppedBecause ? schedule.hasDropped : drop !== undefined;
    await control.transact([next({ dueAtMs: nextDueAtMs, hasDropped }), ...writes]);
  } else if (schedule.dueAtMs <= clock()) {
    const plan = (await isServing(services, schedule)) && (running ?? (await planOf(services, schedule)));
    const changes = plan
      ? { runId: plan.runId, dueAtMs: clock() + RESTART_AFTER_MS }
      : { dueAtMs: nextDueAtMs };
    if ((await control.put(next(changes))) && plan) await startEvaluator(plan.runId);
  }
}

async function isServing(
  { control }: Services,
  { endpoint, environment, bundle }: EvalSchedule,
): Promise<boolean> {
  const route = await getRoute(control, endpoint, environment);
  return (
    !route?.disabled &&
    !route?.archived &&
    Object.values(route?.lines ?? {}).some(({ version }) => version === bundle.version)
  );
}

async function planOf({ objects, clock }: Services, schedule: EvalSchedule): Promise<EvalPlan> {
  const { endpoint, environment, bundle: candidate, releaseId: referenceId } = schedule;
  const { eval: suite } = (await loadBundle(objects, endpoint, candidate)).bundle;
  const suites = suite ? [sizeOf(suite)] : [];
  return keepPlan(objects, {
    runId: sortableId("run", clock()),
    endpoint,
    environment,
    candidate,
    referenceId,
    suites,
  });
}

function reportDrop(services: Services, schedule: EvalSchedule, report: SuiteReport): Promise<Write[]> {
  const { endpoint, environment } = schedule;
  const { version } = schedule.bundle;
  const slices = [{ ...report.overall, category: undefined }, ...report.categories];
  const reasons = slices
    .filter(({ category, faults }) => category === undefined || faults.length > 0)
    .map(({ category, cases, candidate, stable }) => {
      const then = stable ? `, and passed ${percent(stable.rate)} when it was released` : "";
      const errors = candidate.errors > 0 ? ` ${candidate.errors} met an error.` : "";
      const noun = category ? `"${category}" case` : "eval case";
      return `It passes ${percent(candidate.rate)} of its ${formatCount(cases, noun)}${then}.${errors}`;
    });
  const summary = `${endpoint} ${version} no longer passes its eval suite.`;
  return reportDrift(services, summary, (stamp) => ({
    ...driftEntryOf({ ...stamp, endpoint, environment, version }, []),
    evidence: { requests: 0, evalCases: report.overall.cases },
    actions: [
      `Check the answers that you rely on: ${version} now fails eval cases that it passed, with no release.`,
    ],
    reasons,
  }));
}
