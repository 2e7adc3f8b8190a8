import { EVERY_GRADE, JUDGE_LOSS } from "../analysis/metrics.ts";
import { modelKey } from "../bundle/identity.ts";
import type { Bundle } from "../bundle/schema.ts";
import type { LivePostcondition } from "../graders/postconditions.ts";
import type { Model } from "../protocol/model.ts";
import type { JudgeChoice } from "../quality/status.ts";
import { pairMarginOf } from "./answer-quality.ts";
import type { Policy } from "./policy.ts";

// A policy as it applies to one candidate on one endpoint.

/** A postcondition that the candidate all but never meets is broken, whatever stable does. */
export const LEAST_GRADE = 0.05;

/** A share that holds fewer subjects than this is as likely as not to tell nothing. */
const LEAST_SUBJECTS = 3;

const JUDGE_TIMEOUT_SECONDS = 60;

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
export function judgeFor(
  policy: Policy,
  { deployment, stable, candidate, isModel }: JudgeSources,
): JudgeChoice | undefined {
  const isAsked =
    policy.stages[0]?.phase === "shadow" &&
    pairMarginOf(policy, JUDGE_LOSS) &&
    policy.shadow.maxJudgeCalls !== 0;
  if (!isAsked) return undefined;
  const limited = (model: Model): Model => ({ timeoutSeconds: JUDGE_TIMEOUT_SECONDS, retries: 0, ...model });
  const named = { policy: policy.judge, deployment, bundle: stable.eval?.judge };
  for (const source of ["policy", "deployment", "bundle"] as const) {
    const model = named[source];
    if (model) return { model: limited(model), source, role: "decides" };
  }
  if (!isModel(stable.model.provider)) return undefined;
  const { params, timeoutSeconds, retries, ...model } = stable.model;
  // A model favours its own answers. That cancels out only where it wrote both.
  return {
    model: limited(model),
    source: "default",
    role: modelKey(model) === modelKey(candidate.model) ? "holds" : "reports",
  };
}
