import type { Arm } from "../analysis/evidence.ts";
import type { Suite } from "../bundle/suite-schema.ts";
import { sumUp } from "../comparison/sample.ts";
import { DEFAULT_FLOOR, digestOfSuite, rateOf } from "../graders/suite.ts";
import { groupBy } from "../util/values.ts";
import { pairedChange } from "./interval.ts";
import { titleOfSuite } from "./plan.ts";
import type { CaseAnswer, EvalReport, FailingCase, Score, Slice, SuiteReport } from "./report.ts";
import { type ArmResult, type CaseResult, meanRetrieval } from "./results.ts";
import { reasonsOf } from "./wording.ts";

/** The chance of calling an equal candidate worse: this much overall, and as much again over all categories. */
const RISK = 0.025;
const ROUNDING = 1e-9;

/** Holds a suite's results against its floors and against stable. With cases missing, it is still running. */
export function scoreSuite(suite: Suite, results: CaseResult[]): SuiteReport {
  const { floor = DEFAULT_FLOOR, tolerance = 0 } = suite;
  const bars = new Map(Object.entries(suite.categories ?? {}));
  const groups = [...groupBy(results, ({ category }) => category)].sort(([a], [b]) => (a < b ? -1 : 1));
  const overall = sliceOf(results, { floor, tolerance }, RISK);
  const categories = groups.map(([category, part]) => ({
    category,
    ...sliceOf(part, { tolerance, ...bars.get(category) }, RISK / groups.length),
  }));
  const failing = results
    .filter(({ candidate }) => candidate.passed < candidate.runs)
    .map(failingCaseOf)
    .sort((a, b) => Number(b.isRegression) - Number(a.isRegression));

  const progress = { done: results.length, total: suite.cases.length };
  const hasFault = [overall, ...categories].some(({ faults }) => faults.length > 0);
  const isRunning = progress.done < progress.total;
  const ending = hasFault ? "failed" : "passed";
  return {
    digest: digestOfSuite(suite),
    verdict: isRunning ? "running" : ending,
    reasons: isRunning ? [] : reasonsOf(overall, categories, results),
    progress,
    overall,
    categories,
    failingCount: failing.length,
    failing,
  };
}

function sliceOf(results: CaseResult[], bar: Pick<Suite, "floor" | "tolerance">, risk: number): Slice {
  const floor = bar.floor === undefined ? undefined : rateOf(bar.floor);
  const tolerance = rateOf(bar.tolerance ?? 0);
  const candidate = scoreOf(results.map((result) => result.candidate));
  const stables = results.flatMap(({ stable }) => stable ?? []);
  const change = pairedChange(sumUp(results.flatMap((result) => passRatesOf(result) ?? [])).passed, risk);
  const faults: Slice["faults"] = [];
  // A floor that stable misses too must not block its fix. Its errors do not count, or an outage would lift the floor.
  const isNoWorse = change !== undefined && change.pairs >= results.length / 2 && change.value >= -ROUNDING;
  const stableRate = meanOf(
    stables
      .filter(({ errors, runs }) => errors < runs)
      .map(({ passed, runs, errors }) => passed / (runs - errors)),
  );
  const isBelow = (rate: number): boolean => rate < (floor ?? 0) - ROUNDING;
  if (isBelow(candidate.rate) && !(isNoWorse && isBelow(stableRate) && candidate.rate > 0))
    faults.push("below_floor");
  if (change && change.high < -tolerance) faults.push("worse_than_stable");
  const stable = stables.length > 0 ? scoreOf(stables) : undefined;
  return { cases: results.length, candidate, stable, change, floor, tolerance, faults };
}

function scoreOf(arms: ArmResult[]): Score {
  const passed = arms.reduce((sum, arm) => sum + arm.passed / arm.runs, 0);
  return {
    passed: Number(passed.toFixed(2)),
    rate: passed / Math.max(1, arms.length),
    errors: arms.filter(({ errors }) => errors > 0).length,
    retrieval: meanRetrieval(arms),
  };
}

/** The candidate's errors count against it. Stable's are left out, or an outage would flatter the candidate. */
function passRatesOf({ candidate, stable }: CaseResult): Record<Arm, { passed: number }> | undefined {
  if (!stable || stable.errors === stable.runs) return undefined;
  return {
    stable: { passed: stable.passed / (stable.runs - stable.errors) },
    candidate: { passed: candidate.passed / candidate.runs },
  };
}

function failingCaseOf(result: CaseResult): FailingCase {
  const { candidate, stable, ...about } = result;
  const shown = ({ measures, retrieval, ...answer }: ArmResult): CaseAnswer => answer;
  const rates = passRatesOf(result);
  const isRegression = rates !== undefined && rates.candidate.passed < rates.stable.passed;
  return { ...about, isRegression, candidate: shown(candidate), stable: stable && shown(stable) };
}

function meanOf(values: number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

/** The gate's verdict, once every suite has run. `weakenedChecks` are what the suite has lost since stable's. */
export function gateReportOf(
  suites: SuiteReport[],
  costUsd: number,
  weakenedChecks: string[] = [],
): EvalReport {
  const reasons = suites.flatMap((suite) => {
    const title = titleOfSuite(suite);
    const way =
      suite.stable && suite.verdict === "failed"
        ? [
            "If those cases are meant to change, list them in the policy: changedCases: [{ cases: [<id>, …], reason: <why> }].",
          ]
        : [];
    return [...suite.reasons.map((reason) => (title ? `On ${title}: ${reason}` : reason)), ...way];
  });
  const hasPassed = suites.every(({ verdict }) => verdict === "passed");
  return {
    verdict: hasPassed ? "passed" : "failed",
    reasons: [...reasons, ...weakenedChecks],
    costUsd,
    suites,
  };
}
