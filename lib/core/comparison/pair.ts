// One input on both versions. It needs no release, route or queue: whoever calls says how a version is asked.
import type { Arm, Measures, Pair, RequestContext } from "../analysis/evidence.ts";
import type { Measurer } from "../behavior/measure.ts";
import { attributeFailure } from "../bundle/blame.ts";
import type { Outcome } from "../protocol/outcome.ts";
import { comparePair, type MeasuredAnswer, type PairComparing } from "../quality/compare-pair.ts";
import type { PairSource } from "../quality/pair-input.ts";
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
  content?: Omit<PairComparing, "repeat" | "anchor"> & { source: PairSource };
  /** Runs the input on an earlier version, which the candidate is also compared with. */
  askAnchor?(): ReturnType<PairRun["ask"]>;
}

export interface RanPair {
  observation: Pair;
  /** The candidate's. */
  outcome: Outcome;
  /** Hashes of what the two answers decide, where they differ and decide anything. */
  facts?: Record<Arm, string[]>;
}

export type PairResult = RanPair | "over_budget" | "not_comparable";

/** Asks the candidate, within the budget, and observes its answer beside stable's. */
export async function runPair(run: PairRun): Promise<PairResult> {
  const { context, stable, budget, ask, isUnfit } = run;
  const asked = await callWithin(budget, "calls", () => ask("candidate"));
  if (!asked) return "over_budget";
  const outcome = attributeFailure(asked.outcome, stable.measures.error === 0);
  const { kind, code } = outcome.failure ?? {};
  if (kind === "caller" || code === "trial_calls_refused") return "not_comparable";

  // Input that does not fit is counted, so that it can be told from no traffic.
  if (isUnfit?.(outcome))
    return { observation: { ...context, kind: "pair", cohort: "unfit", stable: {}, candidate: {} }, outcome };
  const observation: Pair = {
    ...context,
    kind: "pair",
    ...(await examine(run, { outcome, measures: asked.measure(outcome) })),
  };
  if (!run.content || !stable.outcome) return { observation, outcome };

  // Loaded late: the detector of languages is of no use outside a comparison.
  const { describeInput, hashedFactsOf } = await import("../quality/pair-input.ts");
  const { source } = run.content;
  const answers = { stable: stable.outcome, candidate: outcome };
  const input = describeInput(source, [stable.outcome, outcome], context.category);
  const facts = observation.comparison?.differs
    ? hashedFactsOf(source, answers, context.requestId)
    : undefined;
  return { observation: { ...observation, input }, outcome, facts };
}

async function examine(
  { stable, budget, ask, askAnchor, grade, content }: PairRun,
  candidate: MeasuredAnswer & { outcome: Outcome },
): Promise<Pick<Pair, Arm | "comparison">> {
  const { measures, outcome } = stable;
  const again = (call: () => ReturnType<typeof ask>) => async (): Promise<MeasuredAnswer | undefined> => {
    const answer = await callWithin(budget, "repeats", call);
    return answer && { outcome: answer.outcome, measures: answer.measure(answer.outcome) };
  };
  const further = { repeat: again(() => ask("stable")), anchor: askAnchor && again(askAnchor) };
  // Where the two models were not sent the same conversation, only their errors and their answers compare.
  const isEven = !candidate.outcome.historyRewritten && !stable.historyRewritten;
  const [stableGrades, grades, comparison] = await Promise.all([
    outcome && isEven ? grade?.(outcome) : undefined,
    outcome && isEven ? grade?.(candidate.outcome) : undefined,
    outcome && content && comparePair({ outcome, measures }, candidate, { ...content, ...further }),
  ]);
  return isEven
    ? {
        stable: { ...measures, ...stableGrades },
        candidate: { ...candidate.measures, ...grades },
        comparison,
      }
    : { stable: errorsIn(measures), candidate: errorsIn(candidate.measures), comparison };
}

function errorsIn(measures: Measures): Measures {
  return Object.fromEntries(Object.entries(measures).filter(([name]) => name.split(".")[0] === "error"));
}
