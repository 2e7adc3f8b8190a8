// One input on both versions. It needs no release, route or queue: whoever calls says how a version is asked.
import type { Arm, Measures, Pair, RequestContext } from "../analysis/evidence.ts";
import type { Measurer } from "../behavior/measure.ts";
import { attributeFailure } from "../bundle/blame.ts";
import type { Outcome } from "../protocol/outcome.ts";
import { comparePair, type MeasuredAnswer, type PairComparing } from "../quality/compare-pair.ts";
import { type Budget, callWithin } from "./budget.ts";

export interface PairRun {
  context: RequestContext;
  /** What stable answered. Without its outcome, only the measures are compared. */
  stable: { measures: Measures; outcome?: Outcome; historyRewritten?: boolean };
  budget: Budget;
  /** Runs the input on a version, and says how that version's answers are measured. */
  ask(arm: Arm): Promise<{ outcome: Outcome; measure: Measurer }>;
  /** Whether the input was written for a major line that the candidate has left. */
  isUnfit?(outcome: Outcome): boolean;
  grade?(outcome: Outcome): Promise<Measures>;
  /** How what the two answers say is compared. */
  content?: Omit<PairComparing, "repeat">;
}

export type PairResult = { observation: Pair; outcome: Outcome } | "over_budget" | "not_comparable";

/** Asks the candidate, within the budget, and observes its answer beside stable's. */
export async function runPair(run: PairRun): Promise<PairResult> {
  const { context, stable, budget, ask, isUnfit } = run;
  const asked = await callWithin(budget, "calls", () => ask("candidate"));
  if (!asked) return "over_budget";
  const outcome = attributeFailure(asked.outcome, stable.measures.error === 0);
  const { kind, code } = outcome.failure ?? {};
  if (kind === "caller" || code === "trial_calls_refused") return "not_comparable";

  // Input that does not fit is counted, so that it can be told from no traffic.
  const seen = isUnfit?.(outcome)
    ? ({ cohort: "unfit", stable: {}, candidate: {} } as const)
    : await examine(run, { outcome, measures: asked.measure(outcome) });
  return { observation: { ...context, kind: "pair", ...seen }, outcome };
}

async function examine(
  { stable, budget, ask, grade, content }: PairRun,
  candidate: MeasuredAnswer & { outcome: Outcome },
): Promise<Pick<Pair, Arm | "comparison">> {
  // The two models were not asked the same.
  if (candidate.outcome.historyRewritten || stable.historyRewritten)
    return { stable: errorsIn(stable.measures), candidate: errorsIn(candidate.measures) };
  const { measures, outcome } = stable;
  if (!outcome) return { stable: measures, candidate: candidate.measures };

  async function repeat(): Promise<MeasuredAnswer | undefined> {
    const again = await callWithin(budget, "repeats", () => ask("stable"));
    return again && { outcome: again.outcome, measures: again.measure(again.outcome) };
  }
  const [stableGrades, grades, comparison] = await Promise.all([
    grade?.(outcome),
    grade?.(candidate.outcome),
    content && comparePair({ outcome, measures }, candidate, { ...content, repeat }),
  ]);
  return {
    stable: { ...measures, ...stableGrades },
    candidate: { ...candidate.measures, ...grades },
    comparison,
  };
}

function errorsIn(measures: Measures): Measures {
  return Object.fromEntries(Object.entries(measures).filter(([name]) => name.split(".")[0] === "error"));
}
