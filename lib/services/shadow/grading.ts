// Scores live answers by the candidate's postconditions. It runs in the shadow function, never in a request's path.

import type { QueuedJob } from "../../adapters/store/shadow-queue.ts";
import type { Measures } from "../../core/analysis/evidence.ts";
import { judgeOf } from "../../core/evals/calls.ts";
import type { Judge } from "../../core/graders/grade.ts";
import { answerIn, grade } from "../../core/graders/grading.ts";
import { drawnFor } from "../../core/graders/sampling.ts";
import { nameOf } from "../../core/graders/suite.ts";
import type { Outcome } from "../../core/protocol/outcome.ts";
import type { Prepared } from "../runner/prepared.ts";
import type { Runner } from "../runner/runner.ts";

export interface Grading {
  /** Its postconditions score both versions, so that the two compare. */
  candidate: Prepared;
  run: Runner;
  deadlineMs?: number;
  /** False once the shadow budget is spent. Graders that cost nothing go on. */
  mayJudge: boolean;
  spend(costUsd: number): Promise<unknown>;
}

/** `grade.<name>` is 1 or 0. Where a grader could not tell, it is absent, which the analysis takes as unknown. */
export async function gradesOf(grading: Grading, job: QueuedJob, outcome: Outcome): Promise<Measures> {
  const { candidate, run, deadlineMs, spend, mayJudge } = grading;
  const { bundle } = candidate;
  const { requestId } = job.witness;
  // What the guards keep from the model, they keep from the judge.
  const { value: input, blockedBy } = candidate.guards.checkInput(job.input);
  if (blockedBy || outcome.failure) return {};

  const judge: Judge = async (question, application) => {
    const reply = await run(judgeOf(candidate, application), question, {
      purpose: "shadow",
      requestId,
      deadlineMs,
    });
    if (reply.outcome.costUsd) await spend(reply.outcome.costUsd);
    return reply.outcome;
  };
  const answered = { bundle, input, outcome, isRefusal: candidate.measure(answerIn(outcome)).refusal === 1 };
  const grades = await Promise.all(
    drawnFor(requestId, bundle)
      .filter(({ rubric, custom }) => mayJudge || !(rubric || custom))
      .map(async (grader) => {
        const { verdict } = await grade(grader, answered, judge);
        return verdict === "error" ? [] : [[`grade.${nameOf(grader)}`, Number(verdict === "pass")]];
      }),
  );
  return Object.fromEntries(grades.flat());
}
