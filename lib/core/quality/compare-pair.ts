import type { Arm, FieldComparison, Judgment, Measures, PairComparison } from "../analysis/evidence.ts";
import type { ComparisonPlan } from "../routing/comparison-plan.ts";
import type { Comparer } from "./comparer.ts";
import { fieldIdOf } from "./comparer.ts";
import type { AnswerContent } from "./decisions.ts";

/** A pair with one of these on either side is left to that measure's own guardrail. */
const NO_ANSWER = ["error", "refusal", "abstention", "empty", "cutOff", "schemaFailure", "invalidToolCall"];

/** What a name has to look like to be reported, however many answers have it. */
const FIELD_NAME = /^[$\p{L}_[][\p{L}\p{N}_ .[\]()-]{0,79}$/u;

export interface MeasuredAnswer {
  outcome: AnswerContent;
  measures: Measures;
}

export interface PairComparing {
  compare: Comparer;
  plan: Pick<ComparisonPlan, "repeatRate" | "judgeRate" | "commonFields">;
  random(): number;
  /** Asks stable again. Nothing, if that is not allowed any more. */
  repeat(): Promise<MeasuredAnswer | undefined>;
  /** Absent where there is no judge. It gives nothing once the judge may make no more calls. */
  judge?(answers: Record<Arm, MeasuredAnswer["outcome"]>): Promise<Judgment | undefined>;
}

function isAnswer({ measures }: Pick<MeasuredAnswer, "measures">): boolean {
  return measures.error === 0 && NO_ANSWER.every((fault) => measures[fault] !== 1);
}

/** How a pair's answers compare, with as many further calls as the plan draws for it. */
export async function comparePair(
  stable: MeasuredAnswer,
  candidate: MeasuredAnswer,
  comparing: PairComparing,
): Promise<PairComparison | undefined> {
  const { compare, plan, random, repeat, judge } = comparing;
  const compared =
    isAnswer(stable) && isAnswer(candidate) ? compare(stable.outcome, candidate.outcome) : undefined;
  if (!compared) return undefined;

  // Neither draw depends on whether the answers differ, so each sample is a fair one of all pairs.
  const isRepeated = random() < plan.repeatRate;
  const isJudged = judge !== undefined && random() < plan.judgeRate;
  const [again, judgment] = await Promise.all([
    isRepeated ? repeat() : undefined,
    isJudged
      ? compared.differs
        ? judge({ stable: stable.outcome, candidate: candidate.outcome })
        : ({ verdict: "same" } as const)
      : undefined,
  ]);
  const noise = again && isAnswer(again) ? compare(stable.outcome, again.outcome) : undefined;
  const unstable = new Set(noise?.fields.flatMap(({ field, changed }) => (changed ? [field] : [])));
  // A field that only the repeat has is stable's own noise as well.
  const onlyInRepeat = (noise?.fields ?? []).filter(
    ({ field, changed }) => changed && !compared.fields.some((each) => each.field === field),
  );

  const fields = [
    ...compared.fields,
    ...onlyInRepeat.map((each) => ({ ...each, changed: false, values: undefined })),
  ].map(({ field, isOwnName, changed, values }): FieldComparison => {
    const id = fieldIdOf(field);
    const isNamed = isOwnName || (plan.commonFields.includes(id) && FIELD_NAME.test(field));
    return {
      id,
      name: isNamed ? field.slice(0, 100) : undefined,
      changed,
      unstable: unstable.has(field) || undefined,
      values: values?.map((value) => value.slice(0, 40)),
    };
  });
  return {
    differs: compared.differs,
    fields,
    repeated: again && noise !== undefined,
    isJudgeable: judge && true,
    judgment,
  };
}
