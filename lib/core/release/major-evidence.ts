// What a major release learns beside its comparison with stable.
import { analyzeGuardrails } from "../analysis/analyze.ts";
import { checksOf } from "../analysis/check.ts";
import type { Observation } from "../analysis/evidence.ts";
import type { Guardrail } from "../analysis/guardrail.ts";
import { emptyTally, fold, type Tally } from "../analysis/tally.ts";
import { allowanceOf } from "../analysis/tolerance.ts";
import type { Verdict } from "../analysis/verdict.ts";
import type { Policy } from "./policy.ts";

export interface MajorProgress {
  /** The requests of callers who named the new line. They chose it, so they are no sample of stable's callers. */
  optedIn: Tally;
  /** Recorded requests of the bare name since the canary began, and those of them that the candidate served. */
  bareName: { requests: number; served: number };
  /** Requests whose input the candidate cannot take. */
  unfit: { shadowed: number; live: number };
}

export function noMajorProgress(): MajorProgress {
  return { optedIn: emptyTally(), bareName: { requests: 0, served: 0 }, unfit: { shadowed: 0, live: 0 } };
}

export function isCompared({ cohort }: Observation): boolean {
  return cohort === undefined;
}

export function majorProgressed(
  before: MajorProgress,
  observations: Observation[],
  policy: Policy,
): MajorProgress {
  const count = (kind: Observation["kind"], test: (each: Observation) => boolean): number =>
    observations.filter((each) => each.kind === kind && test(each)).length;
  const isUnfit = ({ cohort }: Observation): boolean => cohort === "unfit";
  const isServed = (each: Observation): boolean =>
    isCompared(each) && "arm" in each && each.arm === "candidate";
  const guardrails = limitsOf(policy);
  const optedIn = observations
    .filter(({ cohort }) => cohort === "opted_in")
    .map((each) => ({
      ...each,
      // They stand for no one else, so the errors of one subject count in full.
      subject: undefined,
      // Both tallies share one item, so this one keeps no category that no limit names.
      category: guardrails.find(({ category }) => category === each.category)?.category,
    }));
  return {
    optedIn: fold(before.optedIn, optedIn, { ...policy, guardrails }),
    bareName: {
      requests: before.bareName.requests + count("response", ({ cohort }) => cohort !== "opted_in"),
      served: before.bareName.served + count("response", isServed),
    },
    unfit: {
      shadowed: before.unfit.shadowed + count("pair", isUnfit),
      live: before.unfit.live + count("response", isUnfit),
    },
  };
}

/** The limits that the answers to callers who opted in are shown to break. `compared` are the release's verdicts. */
export function optedInHarms({ optedIn }: MajorProgress, policy: Policy, compared: Verdict[]): Verdict[] {
  const errors = compared.find(({ metric, category }) => metric === "errorRate" && !category);
  const guardrails = limitsOf(policy, errors?.stable.value);
  return analyzeGuardrails(optedIn, { ...policy, guardrails }).filter(({ verdict }) => verdict === "harm");
}

/** The policy's absolute limits, and one on errors: stable's rate and the tolerance on top of it. */
function limitsOf({ guardrails, intendedShifts }: Policy, stableErrorRate = 0): Guardrail[] {
  const limits = guardrails
    .filter(({ min, max }) => min !== undefined || max !== undefined)
    .map(({ metric, category, min, max }) => ({ metric, category, min, max }));
  const onErrors = checksOf(guardrails, intendedShifts).flatMap((check) =>
    check.kind === "relative" && check.metric.name === "errorRate" && !check.category
      ? { metric: "errorRate", max: stableErrorRate + allowanceOf(check.margin, stableErrorRate).amount }
      : [],
  );
  return [...limits, ...onErrors];
}
