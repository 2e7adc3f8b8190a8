// How what the two answers of a shadow pair say is compared, and what is kept of them.
import type { ShadowJob } from "../../adapters/store/shadow-queue.ts";
import type { Arm, Judgment } from "../../core/analysis/evidence.ts";
import { chatRequestOf } from "../../core/bundle/request.ts";
import { type Budget, callWithin } from "../../core/comparison/budget.ts";
import type { PairRun, RanPair } from "../../core/comparison/pair.ts";
import { withResidency } from "../../core/graders/exhibit.ts";
import type { Ask } from "../../core/graders/grade.ts";
import type { Model } from "../../core/protocol/model.ts";
import { comparerOf } from "../../core/quality/comparer.ts";
import type { AnswerContent } from "../../core/quality/decisions.ts";
import { judgePair, type Task } from "../../core/quality/judge.ts";
import { faultsOf, keptAnswerOf } from "../../core/release/example.ts";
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

  const { input, endpoint, consumer, releaseId } = job;
  const criteria = [...(stable.bundle.judgeCriteria ?? []), ...(plan.criteria ?? [])];

  const judge = async (
    chosen: Model,
    answers: Record<Arm, AnswerContent>,
    isTested: boolean,
  ): Promise<Judgment | undefined> => {
    const model = withResidency(chosen, stable.bundle.model, { ...input.params, ...input.vendor?.params });
    const asJudge = { ...stable, bundle: { endpoint, version: stable.bundle.version, model } };
    let refusals = 0;
    const ask: Ask = async (question) => {
      const answer = await callWithin(budget, "judgeCalls", () => run(asJudge, question, call));
      if (!answer) refusals++;
      return answer?.outcome ?? NOT_ALLOWED;
    };
    // What either version's guards keep from its model, they keep from the judge.
    const byStable = stable.guards.checkInput(input);
    const { value: checked, blockedBy = byStable.blockedBy } = candidate.guards.checkInput(byStable.value);
    if (blockedBy) return { verdict: "failed" };
    const taskOf = ({ bundle, render }: Prepared): Task =>
      chatRequestOf(bundle, bundle.model, render(checked), checked.params);
    const pair = {
      ...answers,
      task: taskOf(stable),
      newTask: isTested && plan.asksByNew ? taskOf(candidate) : undefined,
    };
    const judgment = await judgePair(pair, { ask, criteria, random }, isTested ? plan : undefined);
    return judgment.verdict === "failed" && refusals > 0 ? undefined : judgment;
  };
  const { judge: model } = plan;
  return {
    plan,
    random,
    compare: await comparerOf(stable.bundle, candidate.bundle, trial.appliesStableChecks === true),
    source: { input, consumer, bundles: [stable.bundle, candidate.bundle], salt: releaseId },
    judge: model && ((answers, isTested) => judge(model, answers, isTested)),
  };
}

/** Where the policy keeps text: as an example, and for review if the answers differ. */
export async function keepPair(
  { store, clock, random = Math.random }: ServingDependencies,
  { releaseId, input, stableOutcome, stableAnswer }: ShadowJob,
  { keepTextDays }: Trial,
  { observation, outcome }: RanPair,
): Promise<void> {
  if (!keepTextDays) return;
  const { requestId, category, comparison } = observation;
  const about = { releaseId, category, input };
  const [stable, candidate] = [
    stableOutcome ? keptAnswerOf(stableOutcome) : stableAnswer,
    keptAnswerOf(outcome),
  ];
  const faults = faultsOf(observation.candidate);
  await store.keepExample({ ...about, requestId, keepTextDays, atMs: clock(), faults, stable, candidate });
  if (!comparison?.differs || !stable) return;

  const { verdict } = comparison.judgment ?? {};
  await store.queueForReview({
    ...about,
    expiresAtMs: clock() + keepTextDays * DAY_MS,
    inputId: observation.input?.id ?? requestId,
    answers: { stable, candidate },
    first: random() < 0.5 ? "stable" : "candidate",
    judged: verdict === "same" || verdict === "failed" ? undefined : verdict,
  });
}
