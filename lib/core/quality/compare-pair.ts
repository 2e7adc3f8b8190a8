import type {
  AnchorComparison,
  Arm,
  FieldComparison,
  Judgment,
  Measures,
  PairComparison,
} from "../analysis/evidence.ts";
import type { ComparisonPlan } from "../routing/comparison-plan.ts";
import type { Comparer, Differences } from "./comparer.ts";
import { fieldIdOf } from "./comparer.ts";
import type { AnswerContent } from "./decisions.ts";

/** A response with one of these holds no decisions. It is judged all the same. */
const NO_ANSWER = ["error", "refusal", "abstention", "empty", "cutOff", "schemaFailure", "invalidToolCall"];

/** What a name has to look like to be reported, however many answers have it. */
const FIELD_NAME = /^[$\p{L}_[][\p{L}\p{N}_ .[\]()-]{0,79}$/u;

export interface MeasuredAnswer {
  outcome: AnswerContent;
  measures: Measures;
}

export interface PairComparing {
  compare: Comparer;
  plan: Pick<ComparisonPlan, "repeatRate" | "judgeRate" | "commonFields"> &
    Partial<Pick<ComparisonPlan, "unstableFields">>;
  random(): number;
  /** Asks stable again. Nothing, if that is not allowed any more. */
  repeat(): Promise<MeasuredAnswer | undefined>;
  /** Absent where there is no judge. It gives nothing once the judge may make no more calls. */
  judge?(answers: Record<Arm, AnswerContent>, isTested: boolean): Promise<Judgment | undefined>;
  /** Asks the anchor, where there is one. It gives nothing once that is not allowed any more. */
  anchor?(): Promise<MeasuredAnswer | undefined>;
}

export function isAnswer(measures: Measures): boolean {
  return measures.error === 0 && NO_ANSWER.every((fault) => measures[fault] !== 1);
}

/** A failed call is left to the guardrail on errors. Were it a loss, an outage of stable's would flatter any candidate. */
export function isComparable(measures: Measures): boolean {
  return measures.error === 0;
}

/** How a pair's answers compare, with as many further calls as the plan draws for it. */
export async function comparePair(
  stable: MeasuredAnswer,
  candidate: MeasuredAnswer,
  comparing: PairComparing,
): Promise<PairComparison | undefined> {
  const { compare, plan, random, repeat, judge } = comparing;
  if (!isComparable(stable.measures) || !isComparable(candidate.measures)) return undefined;
  const compared = differencesOf(stable, candidate, compare);

  // Neither draw depends on whether the answers differ, so each sample is a fair one of all pairs.
  const isRepeated = random() < plan.repeatRate && isAnswer(stable.measures) && isAnswer(candidate.measures);
  const isJudged = judge !== undefined && random() < plan.judgeRate;
  const [again, judgment, anchor] = await Promise.all([
    isRepeated ? repeat() : undefined,
    isJudged && compared.differs
      ? judge({ stable: stable.outcome, candidate: candidate.outcome }, true)
      : undefined,
    compareWithAnchor(candidate, comparing),
  ]);
  const noise = again && isAnswer(again.measures) ? compare(stable.outcome, again.outcome) : undefined;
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
    proseDiffers: compared.proseDiffers,
    fields,
    repeated: again && noise !== undefined,
    isJudgeable: judge && true,
    judgment,
    anchor,
  };
}

function differencesOf(first: MeasuredAnswer, second: MeasuredAnswer, compare: Comparer): Differences {
  const found = compare(first.outcome, second.outcome);
  if (isAnswer(first.measures) && isAnswer(second.measures)) return found;
  const differs = found.differs || first.outcome.refusal !== second.outcome.refusal;
  return { differs, proseDiffers: differs, fields: [] };
}

async function compareWithAnchor(
  candidate: MeasuredAnswer,
  { anchor: ask, compare, judge, plan }: PairComparing,
): Promise<AnchorComparison | undefined> {
  const anchor = await ask?.();
  if (!anchor || !isComparable(anchor.measures)) return anchor && "failed";
  const { differs, fields } = differencesOf(anchor, candidate, compare);
  const changed = fields.some(
    (each) => each.changed && !plan.unstableFields?.includes(fieldIdOf(each.field)),
  );
  const answers = { stable: anchor.outcome, candidate: candidate.outcome };
  const { verdict } = (differs && plan.judgeRate > 0 && (await judge?.(answers, false))) || {};
  return { differs, changed, verdict: verdict === "same" ? undefined : verdict };
}
