import type { Boundary } from "../analysis/boundary.ts";
import { compare } from "../analysis/compare.ts";
import { harmBoundary, quickProofBoundary } from "../analysis/risk.ts";
import { type ChangeCounts, type DecisionCounts, type FieldCounts, isNegligible } from "./field-counts.ts";
import { boundOf, rateOfCounts } from "./rates.ts";
import type { AnswerChange, FieldChange } from "./status.ts";

const LEAST_PAIRS = 20;

/** So many repeats settle how stable a field is, even where that is close to half the time. */
const ENOUGH_REPEATS = 100;

/** A change is reported with stable's own noise beside it, so that is measured on this many. */
const REPEATS_TO_REPORT = 30;

const FIELDS_REPORTED = 12;

export interface ChangeMargin {
  tolerance: number;
  ruleOut: number;
}

export interface ChangeTest extends ChangeMargin {
  /** False once no more repeats will come. */
  canRepeat: boolean;
  /** For a sample that is analysed once. By default, the sequential boundaries. */
  boundary?: Boundary;
}

type Finding = Pick<AnswerChange, "status" | "rate" | "noise" | "low" | "high" | "needsRepeats">;

/** The share of pairs whose decisions differ beyond stable's own noise: field by field, and for all stable fields together. */
export function answerChangeOf(tally: DecisionCounts, test: ChangeTest): AnswerChange {
  const { compared, repeats, whole } = tally;
  const findingOf = (counts: ChangeCounts, sizes: { pairs: number; repeats: number }): Finding =>
    find(counts, sizes, tally, test);
  const fields = tally.fields.map((counts) => ({
    counts,
    ...findingOf(counts, { pairs: compared, repeats }),
  }));
  const isChecked = ({ status }: Finding): boolean => status !== "not_checked";
  const series = fields.some(isChecked) ? [findingOf(whole, whole), ...fields].filter(isChecked) : [];

  const excessOf = ({ rate, noise = 0 }: Finding): number => rate - noise;
  const rankOf = (finding: Finding): number =>
    ["unchanged", "not_checked", "unknown", "changed"].indexOf(finding.status) + excessOf(finding) / 2;
  const [worst] = series.toSorted((a, b) => rankOf(b) - rankOf(a));
  const isUnseen = tally.pairs < LEAST_PAIRS;
  const isCovered = !isNegligible(compared, tally);
  const { status, rate, noise, low, high }: Partial<Finding> = worst && isCovered ? worst : {};

  return {
    status: status ?? (isUnseen ? "unknown" : "not_checked"),
    pairs: compared,
    repeats,
    rate: rate ?? 0,
    noise,
    low,
    high,
    fields: fields
      .sort((a, b) => rankOf(b) - rankOf(a))
      .slice(0, FIELDS_REPORTED)
      .map(({ counts, rate, noise, status }) => ({
        id: counts.id,
        field: counts.name,
        rate,
        noise,
        status,
        values: valuesOf(counts),
      })),
    needsRepeats:
      test.canRepeat &&
      series.some((each) => each.needsRepeats) &&
      (status !== "changed" || repeats < REPEATS_TO_REPORT),
  };
}

/** The fields on which stable mostly differs from itself. */
export function unstableFieldsOf({ fields }: DecisionCounts): string[] {
  return fields.filter((counts) => isUnstable(counts, true)).map(({ id }) => id);
}

/** The fields that so many answers have that their names belong to the endpoint, not to one caller. */
export function commonFieldsOf({ fields, compared }: DecisionCounts): string[] {
  return fields.filter(({ name, pairs }) => !name && pairs >= Math.max(10, compared / 5)).map(({ id }) => id);
}

function isUnstable({ unstable, repeats }: ChangeCounts, canRepeat: boolean): boolean {
  if (unstable <= repeats / 2) return false;
  return (
    repeats >= ENOUGH_REPEATS ||
    !canRepeat ||
    boundOf(rateOfCounts(unstable, repeats), -1, quickProofBoundary) > 0.5
  );
}

function find(
  counts: ChangeCounts,
  sizes: { pairs: number; repeats: number },
  tally: DecisionCounts,
  test: ChangeTest,
): Finding {
  const { tolerance, ruleOut, canRepeat, boundary } = test;
  const raw = rateOfCounts(counts.changed, sizes.pairs);
  const own = rateOfCounts(counts.unstable, sizes.repeats);
  const figures = { rate: raw.value, noise: own.size > 0 ? own.value : undefined };
  if (isUnstable(counts, canRepeat)) return { ...figures, status: "not_checked", needsRepeats: false };

  const proof = boundary ?? quickProofBoundary;
  const harm = boundary ?? harmBoundary("overall", 2 * (tally.fields.length + 1));
  const beyondNoise = raw.size > 0 && own.size > 0 ? compare(own, raw) : undefined;
  // Where stable cannot be asked again, every difference has to be put down to the candidate.
  const isUnrepeatable =
    !canRepeat || (tally.failedRepeats >= LEAST_PAIRS && tally.repeats < tally.failedRepeats / 10);
  const low = own.size < 5 && isUnrepeatable ? boundOf(raw, -1, harm) : (beyondNoise?.bound(-1, harm) ?? -1);
  const high = Math.min(boundOf(raw, 1, proof), beyondNoise?.bound(1, proof) ?? 1);

  const mayBeUnstable = counts.unstable > counts.repeats / 2;
  const status = low > tolerance && !mayBeUnstable ? "changed" : high <= ruleOut ? "unchanged" : "unknown";
  const isSettled = status === "unchanged" && raw.value - own.value <= tolerance && !mayBeUnstable;
  return {
    ...figures,
    low,
    high,
    status,
    needsRepeats: raw.value > tolerance && !isSettled && !isUnrepeatable,
  };
}

function valuesOf({ values, pairs }: FieldCounts): FieldChange["values"] {
  return values
    ?.map(([value, stable, candidate]) => ({ value, stable: stable / pairs, candidate: candidate / pairs }))
    .sort((a, b) => b.candidate - b.stable - (a.candidate - a.stable))
    .filter((_, index, all) => index < 2 || index === all.length - 1);
}
