import type { Guardrail } from "../analysis/guardrail.ts";
import { onMeasures } from "../analysis/guardrail.ts";
import { layoutOf, MAX_TALLY_BYTES } from "../analysis/layout.ts";
import { ANSWER_CHANGE, EVERY_GRADE, isCallersScore, JUDGE_LOSS, metricNamed } from "../analysis/metrics.ts";
import { allowanceOf } from "../analysis/tolerance.ts";
import type { Policy, Stage } from "./policy.ts";

const PHASE_ORDER: Stage["phase"][] = ["shadow", "canary", "baking"];

/** What would keep a well-formed policy from ever promoting anything, or from guarding anything. */
export function faultsOfPolicy(policy: Policy): string[] {
  const { stages, guardrails, deadlineSeconds, goal, keepOnStable } = policy;
  if (stages.length === 0) return faultsWithoutStages(policy);
  const both = stages.flatMap(({ consumers = [] }) => consumers).find((name) => keepOnStable?.includes(name));
  const leastSeconds = stages.reduce((sum, { minSeconds }) => sum + minSeconds, 0);
  const layout = layoutOf(guardrails);
  return [
    ...stages.map((stage, index) => at(`stages[${index}]`, faultOfStage(stage, stages[index - 1]))),
    ...guardrails.map((guardrail) => at(`guardrail ${guardrail.metric}`, faultOfGuardrail(guardrail))),
    onMeasures(guardrails).every(({ ruleOut }) => ruleOut === false) &&
      "guardrails: leave at least one enabled",
    both && `keepOnStable: ${both} is also named by a stage`,
    goal && at("goal", faultOfGoal(goal.metric, stages, guardrails)),
    layout.worstBytes(layout.namedCategories) > MAX_TALLY_BYTES &&
      "guardrails: their evidence would be too large to store. Name fewer categories, or use perCategory",
    leastSeconds > deadlineSeconds &&
      `deadlineSeconds: the stages take at least ${leastSeconds} seconds, so ${deadlineSeconds} is too soon`,
  ].filter((fault) => typeof fault === "string");
}

function faultsWithoutStages({ guardrails, alarms, goal, requireJudge }: Policy): string[] {
  return Object.entries({ guardrails: guardrails[0], alarms: alarms[0], goal, requireJudge })
    .filter(([, isSet]) => isSet)
    .map(([field]) => `${field}: eval-only has no stage in which to check that. Use another preset`);
}

function at(place: string, fault?: string): string | undefined {
  return fault && `${place}: ${fault}`;
}

function faultOfGoal(metric: string, stages: Stage[], guardrails: Guardrail[]): string | undefined {
  if (metric === ANSWER_CHANGE || metric === EVERY_GRADE)
    return `${metric} cannot be one. Name a score, a grade, ${JUDGE_LOSS}, a cost or a latency`;
  if (metric !== JUDGE_LOSS) return undefined;
  const isJudged = stages[0]?.phase === "shadow" && guardrails.some((each) => each.metric === JUDGE_LOSS);
  return isJudged
    ? undefined
    : `the judge compares shadow pairs, so ${JUDGE_LOSS} needs its guardrail and a shadow stage`;
}

function faultOfStage(
  { phase, percent, minSeconds, maxSeconds = minSeconds, consumers }: Stage,
  previous?: Stage,
): string | undefined {
  if (maxSeconds < minSeconds) return "maxSeconds cannot be below minSeconds";
  if (phase === "shadow" && percent !== 0) return "a shadow stage serves no caller, so leave out its percent";
  if (phase !== "shadow" && (percent === 0 || percent === 100)) {
    return "percent must be above 0 and below 100, because the analysis compares the candidate with stable";
  }
  if (!previous) return undefined;
  if (PHASE_ORDER.indexOf(phase) < PHASE_ORDER.indexOf(previous.phase)) {
    return `${phase} cannot follow ${previous.phase}. The order is shadow, canary, baking`;
  }
  if (consumers && previous.percent > 0 && !previous.consumers)
    return "a targeted stage cannot follow one that serves every consumer";
  const isWidened = previous.consumers?.toSorted().join() !== consumers?.toSorted().join();
  return percent < previous.percent && !isWidened
    ? `the share cannot fall from ${previous.percent}% to ${percent}%`
    : undefined;
}

function faultOfGuardrail(guardrail: Guardrail): string | undefined {
  const { metric, category, perCategory, tolerance, floor, ruleOut, range, min, max } = guardrail;
  const [lowest = 0, highest = 1] = range ?? [];
  if (range && !isCallersScore(metric)) return "only feedback.<name> and client.<name> can have a range";
  if (lowest >= highest) return "a range goes from the lowest value to the highest, as in [1, 5]";
  if (metricNamed(metric).ofPairs) {
    const isPlain =
      typeof tolerance === "number" &&
      typeof ruleOut !== "string" &&
      !category &&
      !perCategory &&
      min === undefined &&
      max === undefined;
    if (!isPlain) return "it takes only a tolerance and ruleOut, each as a share of the pairs, such as 0.05";
  }
  if (category && perCategory) return "set category or perCategory, not both";
  if (min !== undefined && max !== undefined && min >= max) return "min must be below max";
  if (tolerance !== undefined && allowanceOf({ tolerance, floor }, 1).amount === 0) {
    return "no sample can prove a difference of exactly 0, so the tolerance must be above it";
  }
  if (metricNamed(metric).unit !== "rate") return undefined;
  const amounts = [typeof tolerance === "number" ? tolerance : floor, min, max];
  if (amounts.some((amount = 0) => amount < 0 || amount > 1))
    return "a rate lies between 0 and 1: write 0.05 for five in a hundred";
  if (min === 1 || max === 0)
    return "no sample can prove a rate of exactly 0 or 1, so leave some room, as in 0.001 or 0.999";
  return undefined;
}
