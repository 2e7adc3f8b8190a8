// Scores live answers by postconditions. It runs in the shadow function, never in a request's path.

import type { QueuedJob } from "../../adapters/store/shadow-queue.ts";
import type { Measures } from "../../core/analysis/evidence.ts";
import { type Budget, callWithin } from "../../core/comparison/budget.ts";
import { judgeOf } from "../../core/evals/calls.ts";
import type { Judge } from "../../core/graders/grade.ts";
import { answerIn, grade } from "../../core/graders/grading.ts";
import { livePostconditionsOf } from "../../core/graders/postconditions.ts";
import { isDrawn, sampleRateOf } from "../../core/graders/sampling.ts";
import { withoutState } from "../../core/protocol/origin.ts";
import type { Outcome } from "../../core/protocol/outcome.ts";
import type { Prepared } from "../runner/prepared.ts";
import type { Runner } from "../runner/runner.ts";
import { NOT_ALLOWED } from "./budget.ts";

export interface Grading {
  /** The postconditions of both score each answer, so that the arms compare. */
  candidate: Prepared;
  stable?: Prepared;
  run: Runner;
  /** Graders that cost nothing go on once it is used up. */
  budget: Budget;
  deadlineMs?: number;
}

/** `grade.<name>` is 1 or 0. Where a grader could not tell, it is absent, which the analysis takes as unknown. */
export async function gradesOf(grading: Grading, job: QueuedJob, outcome: Outcome): Promise<Measures> {
  const { candidate, stable = candidate, run, deadlineMs, budget } = grading;
  const { requestId } = job.requestContext;
  // What the guards keep from the model, they keep from the judge.
  const { value: checked, blockedBy } = candidate.guards.checkInput(job.input);
  if (blockedBy || outcome.failure) return {};
  // Guards do not read a model's thinking, and the judge may be another vendor's.
  const input = { ...checked, messages: checked.messages?.map(withoutState) };

  const isRefusal = candidate.measure(answerIn(outcome)).refusal === 1;
  const grades = await Promise.all(
    livePostconditionsOf(candidate.bundle, grading.stable?.bundle)
      .filter(({ grader }) => isDrawn(requestId, sampleRateOf(grader)))
      .map(async ({ grader, measure, owner }) => {
        const from = owner === "stable" ? stable : candidate;
        const judge: Judge = async (question, application) =>
          (
            await callWithin(budget, "judgeCalls", () =>
              run(judgeOf(from, application), question, { purpose: "shadow", requestId, deadlineMs }),
            )
          )?.outcome ?? NOT_ALLOWED;
        const { verdict } = await grade(grader, { bundle: from.bundle, input, outcome, isRefusal }, judge);
        return verdict === "error" ? [] : [[measure, Number(verdict === "pass")]];
      }),
  );
  return Object.fromEntries(grades.flat());
}
