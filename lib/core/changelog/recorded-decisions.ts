import type { PairComparison } from "../analysis/evidence.ts";
import { ANSWER_CHANGE } from "../analysis/metrics.ts";
import { FIXED_SAMPLE } from "../analysis/risk.ts";
import { answerChangeOf, unstableFieldsOf } from "../quality/answer-change.ts";
import type { MeasuredAnswer } from "../quality/compare-pair.ts";
import { comparePair, isAnswer } from "../quality/compare-pair.ts";
import type { Compared, Comparer } from "../quality/comparer.ts";
import { comparerOf } from "../quality/comparer.ts";
import { countDecisions, noDecisionCounts } from "../quality/field-counts.ts";
import type { AnswerChange } from "../quality/status.ts";
import { answerChangeSentenceOf, fieldSentencesOf } from "../quality/wording.ts";
import { type MeasuredRow, pairUp } from "./pairing.ts";

const DEFAULT_MARGIN = { tolerance: 0.05, ruleOut: 0.15 };

/**
 * How often two recordings decide otherwise on the same input. Where the baseline has several answers to one input,
 * they show its own noise. Nothing, if no input is in both.
 */
export async function answerChangeBetween(
  baseline: MeasuredRow[],
  candidate: MeasuredRow[],
  bundle: Compared = {},
): Promise<AnswerChange | undefined> {
  const compare = await comparerOf(bundle, bundle);
  // The recordings are the user's own files, so every field may be named.
  const named: Comparer = (a, b) => {
    const found = compare(a, b);
    return { ...found, fields: found.fields.map((field) => ({ ...field, isOwnName: true })) };
  };

  const pairs: (PairComparison | undefined)[] = [];
  const plan = { repeatRate: 1, judgeRate: 0, commonFields: [] };
  for (const { stable, candidate: other, repeat } of pairUp(baseline, candidate).rows) {
    if (!hasAnswer(stable) || !hasAnswer(other)) continue;
    const again = async (): Promise<MeasuredAnswer | undefined> => (hasAnswer(repeat) ? repeat : undefined);
    const comparing = { compare: named, plan, random: () => 0, repeat: again };
    const areAnswers = isAnswer(stable.measures) && isAnswer(other.measures);
    pairs.push(areAnswers ? await comparePair(stable, other, comparing) : undefined);
  }
  if (pairs.length === 0) return undefined;
  const unstable = unstableFieldsOf(countDecisions(noDecisionCounts(), pairs, []));
  return answerChangeOf(countDecisions(noDecisionCounts(), pairs, unstable), {
    ...DEFAULT_MARGIN,
    canRepeat: false,
    boundary: FIXED_SAMPLE,
  });
}

function hasAnswer(row?: MeasuredRow): row is MeasuredRow & MeasuredAnswer {
  return row?.outcome !== undefined;
}

export function answerChangeLines(change: AnswerChange): string[] {
  const isNoiseUnknown = change.status === "changed" && change.repeats === 0;
  return [
    `${answerChangeSentenceOf(change, DEFAULT_MARGIN.tolerance)} (${ANSWER_CHANGE})`,
    ...fieldSentencesOf(change),
    ...(isNoiseUnknown
      ? ["The baseline has one answer to each input, so how often it differs from itself is not known."]
      : []),
  ];
}
