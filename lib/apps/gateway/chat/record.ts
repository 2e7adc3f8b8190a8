import { watchScope } from "../../../adapters/store/evidence.ts";
import {
  type DrawnRequest,
  requestContextOf,
  type SampledResponse,
  sampleResponse,
} from "../../../core/comparison/response.ts";
import { gradeRateOf, isDrawn } from "../../../core/graders/sampling.ts";
import type { Outcome } from "../../../core/protocol/outcome.ts";
import { faultsOf, keptAnswerOf } from "../../../core/release/example.ts";
import { HaldaneError } from "../../../core/util/errors.ts";
import { forRequest } from "../../../services/runner/prepared.ts";
import type { Services } from "../instance/services.ts";
import type { Plan } from "./plan.ts";
import type { ChatCall } from "./request.ts";
import type { Answer } from "./source.ts";

export interface Served {
  requestId: string;
  consumer: string;
  call: ChatCall;
  plan: Plan;
  answer: Answer;
}

/** Starts every write that follows from an answer. */
export function record(services: Services, served: Served): void {
  const { plan, answer } = served;
  const { costUsd = 0 } = answer.outcome;
  // The call that lost a hedge tells no usage, and its provider may bill it whole.
  services.spending.spend(plan.route, answer.hedged ? 2 * costUsd : costUsd);
  services.writes.defer(() => recordEvidence(services, served));
}

function recordEvidence(services: Services, served: Served): void {
  const { writes, store, clock } = services;
  const { requestId, call, plan, answer } = served;
  const own = answer.failedCandidate ?? answer.outcome;
  if (answer.cache === "hit") return;
  const drawn = { ...plan, requestId, category: call.category };
  if (plan.record?.as === "pair" && own.failure?.kind !== "caller")
    writes.start("queue a shadow call", () => queueShadow(services, served, drawn));
  const sampled = sampleResponse(drawn, own, answer.failedCandidate && answer.outcome, services.limitRate);
  if (!sampled) return;
  writes.start("measure a response", () => observe(services, served, sampled));

  const { keepTextDays, keepsRequests } = plan.trial ?? {};
  if (keepTextDays && keepsRequests) {
    const text = { requestId, input: call.input, answer: keptAnswerOf(own) };
    writes.start("keep a request's text", () =>
      store.keepRequestText({ ...text, keepTextDays, atMs: clock() }),
    );
  }
}

async function queueShadow(services: Services, served: Served, drawn: DrawnRequest): Promise<void> {
  const { route, trial, stable } = served.plan;
  const { input, stream, trace } = served.call;
  const { outcome } = served.answer;
  // Half an answer is nothing to compare a whole one with.
  if (!trial || outcome.abandoned) return;
  await services.queueShadow({
    endpoint: route.endpoint,
    environment: route.environment,
    releaseId: trial.releaseId,
    requestContext: requestContextOf(drawn),
    consumer: served.consumer,
    input,
    stream,
    trace,
    stable: (await forRequest(stable, input, outcome)).measure(outcome),
    historyRewritten: outcome.historyRewritten,
    stableOutcome:
      trial.comparison || trial.keepTextDays || isDrawn(served.requestId, trial.gradeRate)
        ? outcome
        : undefined,
  });
}

/** Where the watch over a busy route is sampled already, a part of that is enough for its grades. */
const BUSY_GRADE_SHARE = 0.1;

function queueForGrading(
  { writes, queueShadow: queue }: Services,
  { requestId, call, plan }: Served,
  { trial, context }: SampledResponse,
  outcome: Outcome,
): void {
  const { route, arm, stable } = plan;
  const { endpoint, environment, gradesPerDay, watchRate } = route;
  const watchedRate =
    gradesPerDay && (watchRate === 1 || isDrawn(`watch ${requestId}`, BUSY_GRADE_SHARE))
      ? gradeRateOf(stable.bundle.postconditions)
      : 0;
  if (outcome.failure || outcome.abandoned || !isDrawn(requestId, trial ? trial.gradeRate : watchedRate))
    return;
  const job = { endpoint, environment, requestContext: context, input: call.input, outcome };
  const whose = trial
    ? { releaseId: trial.releaseId, arm }
    : { watched: { version: stable.bundle.version, digest: stable.digest } };
  writes.start("queue an answer for grading", () => queue({ ...job, ...whose }));
}

async function observe(services: Services, served: Served, sampled: SampledResponse): Promise<void> {
  const { store, recorder, writes, clock } = services;
  const { requestId, consumer, call, plan, answer } = served;
  const { route, arm, stable, candidate = stable } = plan;
  const { trial, observation } = sampled;
  const { endpoint, environment } = route;
  const outcome = answer.failedCandidate ?? answer.outcome;
  const measures = (
    await forRequest(candidate instanceof HaldaneError ? stable : candidate, call.input, outcome)
  ).measure(outcome);
  recorder.add({
    scope: trial?.releaseId ?? watchScope(endpoint, environment, stable.bundle.version),
    observation: { ...observation, measures },
    // Feedback on an answer that stable gave in its place says nothing about the candidate.
    origin: answer.failedCandidate ? undefined : { endpoint, environment, consumer },
  });

  queueForGrading(services, served, sampled, outcome);

  if (!trial?.keepTextDays || arm === "stable") return;
  const example = {
    releaseId: trial.releaseId,
    keepTextDays: trial.keepTextDays,
    atMs: clock(),
    requestId,
    category: call.category,
    input: call.input,
    candidate: keptAnswerOf(outcome),
    stable: answer.failedCandidate && keptAnswerOf(answer.outcome),
    faults: faultsOf(measures),
  };
  if (example.faults.length > 0) writes.start("keep an example", () => store.keepExample(example));
}
