import type { ShadowJob } from "../../adapters/store/shadow-queue.ts";
import type { Arm, Judgment, Measures, PairComparison } from "../../core/analysis/evidence.ts";
import type { Bundle } from "../../core/bundle/schema.ts";
import type { Ask } from "../../core/graders/grade.ts";
import type { Model } from "../../core/protocol/model.ts";
import type { Outcome } from "../../core/protocol/outcome.ts";
import type { MeasuredAnswer } from "../../core/quality/compare-pair.ts";
import { comparePair } from "../../core/quality/compare-pair.ts";
import type { Comparer } from "../../core/quality/comparer.ts";
import { comparerOf } from "../../core/quality/comparer.ts";
import { judgePair } from "../../core/quality/judge.ts";
import { keptAnswerOf } from "../../core/release/example.ts";
import { changedFieldsOf, poolsOf } from "../../core/release/review-pair.ts";
import type { ComparisonPlan } from "../../core/routing/comparison-plan.ts";
import type { Trial } from "../../core/routing/route.ts";
import { DAY_MS } from "../../core/util/time.ts";
import type { Prepared } from "../runner/prepared.ts";
import type { ServingDependencies } from "../serving/dependencies.ts";
import type { CallAllowance } from "./allowance.ts";
import { callWithin, NOT_ALLOWED } from "./allowance.ts";

// Compares what the two answers of a shadow pair say, and queues those that differ for review.

export interface Pair {
  job: ShadowJob;
  trial: Trial;
  stable: Prepared;
  candidate: Prepared;
  answers: Record<Arm, { outcome: Outcome; measures: Measures }>;
  allowance: CallAllowance;
  deadlineMs?: number;
}

const comparers = new WeakMap<Bundle, { key: string; compare: Promise<Comparer> }>();

export async function comparisonOf(
  dependencies: ServingDependencies,
  pair: Pair,
): Promise<PairComparison | undefined> {
  const { run, random = Math.random } = dependencies;
  const { job, trial, stable, answers, allowance, deadlineMs } = pair;
  const plan = trial.comparison;
  if (!plan) return undefined;
  const options = { purpose: "shadow", requestId: job.witness.requestId, deadlineMs } as const;

  async function repeat(): Promise<MeasuredAnswer | undefined> {
    const outcome = await callWithin(allowance, "repeats", () => run(stable, job.input, options));
    return outcome && { outcome, measures: stable.measure(outcome) };
  }

  async function judge(model: Model, rates: ComparisonPlan): Promise<Judgment | undefined> {
    const asJudge = { ...stable, bundle: { endpoint: job.endpoint, version: stable.bundle.version, model } };
    let refusals = 0;
    const ask: Ask = async (question) => {
      const outcome = await callWithin(allowance, "judgeCalls", () => run(asJudge, question, options));
      if (!outcome) refusals++;
      return outcome ?? NOT_ALLOWED;
    };
    // What either version's guards keep from its model, they keep from the judge.
    const input = pair.candidate.guards.checkInput(stable.guards.checkInput(job.input).value).value;
    const judged = {
      task: stable.render(input),
      stable: answers.stable.outcome,
      candidate: answers.candidate.outcome,
    };
    const judgment = await judgePair(judged, { ...rates, ask, random });
    return judgment.verdict === "failed" && refusals > 0 ? undefined : judgment;
  }

  const { judge: model } = plan;
  const comparison = await comparePair(answers.stable, answers.candidate, {
    compare: await comparerFor(pair),
    plan,
    random,
    repeat,
    judge: model && (() => judge(model, plan)),
  });
  if (comparison && trial.keepTextDays) await queue(dependencies, pair, comparison, trial.keepTextDays);
  return comparison;
}

function comparerFor({ stable, candidate, trial }: Pair): Promise<Comparer> {
  const known = comparers.get(candidate.bundle);
  if (known?.key === trial.releaseId) return known.compare;
  const compare = comparerOf(stable.bundle, candidate.bundle, trial.appliesStableChecks === true);
  comparers.set(candidate.bundle, { key: trial.releaseId, compare });
  return compare;
}

async function queue(
  { store, clock, random = Math.random }: ServingDependencies,
  { job, trial, answers }: Pair,
  comparison: PairComparison,
  keepTextDays: number,
): Promise<void> {
  const changed = changedFieldsOf(comparison, trial.comparison?.unstableFields ?? []);
  const pools = poolsOf(comparison, changed);
  if (pools.length === 0) return;
  const { verdict } = comparison.judgment ?? {};
  await store.queueForReview({
    releaseId: job.releaseId,
    requestId: job.witness.requestId,
    category: job.witness.category,
    expiresAtMs: clock() + keepTextDays * DAY_MS,
    pools,
    changed,
    input: job.input,
    answers: {
      stable: keptAnswerOf(answers.stable.outcome),
      candidate: keptAnswerOf(answers.candidate.outcome),
    },
    first: random() < 0.5 ? "stable" : "candidate",
    judged: verdict === "same" || verdict === "failed" ? undefined : verdict,
  });
}
