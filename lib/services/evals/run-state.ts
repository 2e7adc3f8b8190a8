// What the controller, the evaluator and the API all read of a run of the gate.

import pLimit from "p-limit";
import { loadBundle } from "../../adapters/store/bundles.ts";
import type { Storage } from "../../adapters/store/connect.ts";
import {
  type BatchState,
  findPlan,
  findReport,
  findResults,
  keepReport,
  putScore,
  RunNotes,
} from "../../adapters/store/evals.ts";
import type { Objects } from "../../adapters/store/objects.ts";
import { loadSuite } from "../../adapters/store/suites.ts";
import type { Bundle, BundleRef } from "../../core/bundle/schema.ts";
import type { Suite } from "../../core/bundle/suite-schema.ts";
import type { Answers } from "../../core/comparison/sample.ts";
import { smokeReportOf, smokeSuiteOf, stableSuiteOf } from "../../core/evals/inherited-suites.ts";
import { batchesOf, type EvalPlan, ownerOf, type PlannedSuite, titleOfSuite } from "../../core/evals/plan.ts";
import type { EvalReport, EvalScore, SuiteReport } from "../../core/evals/report.ts";
import { type CaseResult, comparedWith } from "../../core/evals/results.ts";
import { gateReportOf, scoreSuite } from "../../core/evals/verdict.ts";
import { suiteOf } from "../../core/graders/suite.ts";
import { formatCount } from "../../core/text/format.ts";
import { iso } from "../../core/util/time.ts";

const READS_AT_ONCE = 16;
const FAILING_KEPT = 100;
const CATEGORIES_IN_SCORE = 200;

export interface RunState {
  /** The numbers of the batches that have not finished. */
  pending: number[];
  /** No call is to be made before this time. */
  notBeforeMs: number;
  /** Why the run cannot finish, if it cannot. */
  stoppedBecause?: string;
  costUsd: number;
  progress: string;
}

export async function stateOf({ evidence }: Storage, plan: EvalPlan): Promise<RunState> {
  const states = await new RunNotes(evidence, plan.runId).batchStates();
  const having = <S extends BatchState["status"]>(status: S): Extract<BatchState, { status: S }>[] =>
    states.filter((state): state is Extract<BatchState, { status: S }> => state.status === status);
  const done = new Map(having("done").map(({ batch, cases }) => [batch, cases]));
  const sum = (numbers: number[]): number => numbers.reduce((total, each) => total + each, 0);
  const total = sum(plan.suites.map(({ cases }) => cases));
  return {
    pending: batchesOf(plan).flatMap(({ number }) => (done.has(number) ? [] : [number])),
    notBeforeMs: Math.max(0, ...having("postponed").map(({ untilMs }) => untilMs)),
    stoppedBecause: having("over_budget")[0]?.reason,
    costUsd: Math.max(0, ...states.map((state) => ("costUsd" in state ? state.costUsd : 0))),
    progress: `${sum([...done.values()])} of ${formatCount(total, "eval case")} have run.`,
  };
}

export interface TestedBundles {
  candidate: Bundle;
  stable?: Bundle;
}

export async function suiteIn(
  objects: Objects,
  { candidate, stable }: TestedBundles,
  plan: EvalPlan,
  planned: PlannedSuite,
): Promise<Suite> {
  const { endpoint, version } = candidate;
  if (planned.digest) return loadSuite(objects, endpoint, planned.digest);
  const inherited = planned.stable && stable && stableSuiteOf(stable, candidate, plan.changedCases);
  const suite = planned.stable ? inherited : (planned.fallback ? smokeSuiteOf : suiteOf)(candidate);
  if (!suite) throw new Error(`${endpoint} ${version} has no suite, though its plan has one.`);
  return suite;
}

/** The report as things stand. */
export async function reportOf(storage: Storage, plan: EvalPlan, state: RunState): Promise<EvalReport> {
  const { objects } = storage;
  const load = async (ref: BundleRef): Promise<Bundle> =>
    (await loadBundle(objects, plan.endpoint, ref)).bundle;
  const needsStable = plan.suites.some(({ stable }) => stable);
  const bundles = {
    candidate: await load(plan.candidate),
    stable: needsStable ? plan.baseline && (await load(plan.baseline)) : undefined,
  };
  const reference = plan.referenceId && (await ownResultsOf(objects, plan.referenceId));
  const suites: SuiteReport[] = [];
  for (const planned of plan.suites) {
    const results = await resultsIn(objects, plan, planned, state.pending);
    const suite = await suiteIn(objects, bundles, plan, planned);
    const report = (planned.fallback ? smokeReportOf : scoreSuite)(
      suite,
      reference ? comparedWith(results, reference) : results,
    );
    suites.push({ ...report, ...ownerOf(planned), failing: report.failing.slice(0, FAILING_KEPT) });
  }

  const { stoppedBecause, costUsd, progress } = state;
  const report = gateReportOf(suites, costUsd, plan.easings);
  if (stoppedBecause) {
    const ended = suites.map(
      (each): SuiteReport => (each.verdict === "running" ? { ...each, verdict: "failed" } : each),
    );
    return {
      verdict: "failed",
      reasons: [stoppedBecause, progress, ...report.reasons],
      costUsd,
      suites: ended,
    };
  }
  return state.pending.length > 0 ? { verdict: "running", reasons: [progress], costUsd, suites } : report;
}

/** Keeps the report of a run that has ended, and adds its score to the series. Safe to repeat. */
export async function conclude(
  storage: Storage,
  plan: EvalPlan,
  state: RunState,
  nowMs: number,
): Promise<EvalReport> {
  const { control, objects } = storage;
  const report = await reportOf(storage, plan, state);
  const own = report.suites.find(
    (suite) => !titleOfSuite(suite) && suite.progress.done === suite.progress.total,
  );
  // The report comes last, since it marks the run as concluded.
  if (own) await putScore(control, plan, scoreOf(plan, own, nowMs));
  return keepReport(objects, plan.runId, report);
}

/** Both versions' measures on the bundle's own suite, if it was run to its end. A consumer's suite is not for others. */
export async function evalAnswersOf(objects: Objects, releaseId: string): Promise<Answers[]> {
  const results = (await findReport(objects, releaseId)) ? await ownResultsOf(objects, releaseId) : [];
  return results.flatMap(({ category, stable, candidate }) =>
    stable ? [{ category, stable: stable.measures, candidate: candidate.measures }] : [],
  );
}

async function ownResultsOf(objects: Objects, runId: string): Promise<CaseResult[]> {
  const plan = await findPlan(objects, runId);
  const own = plan?.suites.find((suite) => !titleOfSuite(suite));
  return plan && own ? resultsIn(objects, plan, own) : [];
}

async function resultsIn(
  objects: Objects,
  plan: EvalPlan,
  planned: PlannedSuite,
  pending: number[] = [],
): Promise<CaseResult[]> {
  const limit = pLimit(READS_AT_ONCE);
  const reads = batchesOf(plan)
    .filter(({ suite, number }) => suite === planned && !pending.includes(number))
    .map(({ number }) => limit(() => findResults(objects, plan.runId, number)));
  return (await Promise.all(reads)).flatMap((results) => results ?? []);
}

function scoreOf(
  plan: EvalPlan,
  { digest, verdict, overall, categories }: SuiteReport,
  nowMs: number,
): EvalScore {
  return {
    runId: plan.runId,
    kind: plan.referenceId ? "schedule" : "release",
    at: iso(nowMs),
    version: plan.candidate.version,
    suiteDigest: digest,
    verdict,
    cases: overall.cases,
    rate: overall.candidate.rate,
    stableRate: overall.stable?.rate,
    floor: overall.floor,
    categories: categories
      .slice(0, CATEGORIES_IN_SCORE)
      .map(({ category, cases, candidate }) => ({ category, cases, rate: candidate.rate })),
  };
}
