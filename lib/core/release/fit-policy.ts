import { EVERY_GRADE, JUDGE_LOSS } from "../analysis/metrics.ts";
import { majorOf } from "../bundle/identity.ts";
import { servedPartOf } from "../bundle/request.ts";
import type { Bundle } from "../bundle/schema.ts";
import type { LivePostcondition } from "../graders/postconditions.ts";
import type { Model } from "../protocol/model.ts";
import type { JudgeChoice } from "../quality/status.ts";
import { sortedJson } from "../util/values.ts";
import { pairMarginOf } from "./answer-quality.ts";
import type { Policy } from "./policy.ts";

// A policy as it applies to one candidate on one endpoint.

/** A postcondition that the candidate all but never meets is broken, whatever stable does. */
export const LEAST_GRADE = 0.05;

/** A share that holds fewer subjects than this is as likely as not to tell nothing. */
const LEAST_SUBJECTS = 3;

const JUDGE_TIMEOUT_SECONDS = 60;

/** A pair that the judge fails on counts against the candidate, so a passing fault is worth another try. */
const JUDGE_RETRIES = 2;

/** Turns `grade.*` into a guardrail for each postcondition that has none. */
export function withGradeGuardrails(policy: Policy, postconditions: LivePostcondition[]): Policy {
  const guardrails = policy.guardrails.flatMap((guardrail) => {
    if (guardrail.metric !== EVERY_GRADE) return guardrail;
    const own = postconditions
      .filter(
        ({ measure }) => !policy.guardrails.some(({ metric, category }) => metric === measure && !category),
      )
      .map(({ measure: metric, isCandidates }) => ({
        ...(isCandidates && { min: LEAST_GRADE }),
        ...guardrail,
        metric,
      }));
    return [guardrail, ...own];
  });
  return { ...policy, guardrails };
}

/** Without a shadow stage, leaves out the first shares that would hold next to none of an endpoint's few subjects. */
export function skipSmallStages(policy: Policy, subjects: number | undefined): Policy {
  const { stages, proofFrom } = policy;
  if (subjects === undefined || proofFrom !== "shadow" || stages[0]?.phase === "shadow") return policy;
  const first = stages.findIndex(
    ({ percent, approval, consumers }, index) =>
      (percent / 100) * subjects >= LEAST_SUBJECTS ||
      percent >= 50 ||
      approval ||
      consumers ||
      index === stages.length - 1,
  );
  return { ...policy, stages: stages.slice(first) };
}

export interface JudgeSources {
  deployment?: Model;
  stable: Bundle;
  candidate: Bundle;
  /** Whether a provider serves a model, and not a team's own application. */
  isModel(provider: string): boolean;
}

/** The candidate has no say in who judges it. */
export function judgeFor(policy: Policy, sources: JudgeSources): JudgeChoice | undefined {
  const { deployment, stable, isModel } = sources;
  const isAsked =
    policy.stages[0]?.phase === "shadow" &&
    pairMarginOf(policy, JUDGE_LOSS) &&
    policy.shadow.maxJudgeCalls !== 0;
  if (!isAsked) return undefined;
  const named = { policy: policy.judge, deployment, bundle: stable.eval?.judge };
  for (const source of ["policy", "deployment", "bundle"] as const) {
    const model = named[source];
    if (model) return choiceOf(model, source, sources);
  }
  const { params, timeoutSeconds, retries, ...model } = stable.model;
  return isModel(model.provider) ? choiceOf(model, "default", sources) : undefined;
}

function choiceOf(
  model: Model,
  source: JudgeChoice["source"],
  { stable, candidate }: JudgeSources,
): JudgeChoice {
  // Two providers may serve one model.
  const wrote = (bundle: Bundle): boolean =>
    (bundle.model.baseModel ?? bundle.model.id) === (model.baseModel ?? model.id);
  const instructionsOf = (bundle: Bundle): string => {
    const { prompt, tools, output, version } = servedPartOf(bundle);
    return sortedJson([prompt, tools, output, majorOf(version)]);
  };
  return {
    model: { timeoutSeconds: JUDGE_TIMEOUT_SECONDS, retries: JUDGE_RETRIES, ...model },
    source,
    // A model favours its own answers.
    role: source === "default" ? "holds" : "decides",
    isCandidate: (wrote(candidate) && !wrote(stable)) || undefined,
    readsBoth: instructionsOf(stable) !== instructionsOf(candidate) || undefined,
  };
}
