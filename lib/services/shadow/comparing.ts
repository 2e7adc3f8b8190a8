// How what the two answers of a shadow pair say is compared, and what is kept of them.
import type { ShadowJob } from "../../adapters/store/shadow-queue.ts";
import type { Judgment, Pair } from "../../core/analysis/evidence.ts";
import { type Budget, callWithin } from "../../core/comparison/budget.ts";
import type { PairRun } from "../../core/comparison/pair.ts";
import type { Ask } from "../../core/graders/grade.ts";
import type { Model } from "../../core/protocol/model.ts";
import type { Outcome } from "../../core/protocol/outcome.ts";
import { comparerOf } from "../../core/quality/comparer.ts";
import { type JudgePair, judgePair } from "../../core/quality/judge.ts";
import { faultsOf, keptAnswerOf } from "../../core/release/example.ts";
import { changedFieldsOf, poolsOf } from "../../core/release/review-pair.ts";
import type { Trial } from "../../core/routing/route.ts";
import { DAY_MS } from "../../core/util/time.ts";
import type { RunOptions } from "../runner/model-call.ts";
import type { Prepared } from "../runner/prepared.ts";
import type { ServingDependencies } from "../serving/dependencies.ts";
import { NOT_ALLOWED } from "./budget.ts";

interface Versions {
  job: ShadowJob;
  trial: Trial;
  stable: Prepared;
  candidate: Prepared;
  budget: Budget;
  call: RunOptions;
}

export async function contentComparing(
  { run, random = Math.random }: ServingDependencies,
  { job, trial, stable, candidate, budget, call }: Versions,
): Promise<PairRun["content"]> {
  const plan = trial.comparison;
  if (!plan) return undefined;

  const judge = async (model: Model, answers: Omit<JudgePair, "task">): Promise<Judgment | undefined> => {
    const asJudge = { ...stable, bundle: { endpoint: job.endpoint, version: stable.bundle.version, model } };
    let refusals = 0;
    const ask: Ask = async (question) => {
      const answer = await callWithin(budget, "judgeCalls", () => run(asJudge, question, call));
      if (!answer) refusals++;
      return answer?.outcome ?? NOT_ALLOWED;
    };
    // What either version's guards keep from its model, they keep from the judge.
    const input = candidate.guards.checkInput(stable.guards.checkInput(job.input).value).value;
    const judgment = await judgePair({ task: stable.render(input), ...answers }, { ...plan, ask, random });
    return judgment.verdict === "failed" && refusals > 0 ? undefined : judgment;
  };
  const { judge: model } = plan;
  const compare = await comparerOf(stable.bundle, candidate.bundle, trial.appliesStableChecks === true);
  return { compare, plan, random, judge: model && ((answers) => judge(model, answers)) };
}

/** Where the policy keeps text: as an example, and for review if the answers differ. */
export async function keepPair(
  { store, clock, random = Math.random }: ServingDependencies,
  { releaseId, input, stableOutcome, stableAnswer }: ShadowJob,
  { keepTextDays, comparison: plan }: Trial,
  { observation, outcome }: { observation: Pair; outcome: Outcome },
): Promise<void> {
  if (!keepTextDays) return;
  const { requestId, category, comparison } = observation;
  const about = { releaseId, requestId, category, input };
  const [stable, candidate] = [
    stableOutcome ? keptAnswerOf(stableOutcome) : stableAnswer,
    keptAnswerOf(outcome),
  ];
  const faults = faultsOf(observation.candidate);
  await store.keepExample({ ...about, keepTextDays, atMs: clock(), faults, stable, candidate });
  if (!comparison || !stable) return;

  const changed = changedFieldsOf(comparison, plan?.unstableFields ?? []);
  const pools = poolsOf(comparison, changed);
  if (pools.length === 0) return;
  const { verdict } = comparison.judgment ?? {};
  await store.queueForReview({
    ...about,
    expiresAtMs: clock() + keepTextDays * DAY_MS,
    pools,
    changed,
    answers: { stable, candidate },
    first: random() < 0.5 ? "stable" : "candidate",
    judged: verdict === "same" || verdict === "failed" ? undefined : verdict,
  });
}
