import { formatCount } from "../text/format.ts";
import type { Slice, SuiteReport } from "./report.ts";
import type { CaseResult } from "./results.ts";

const CATEGORIES_NAMED = 10;

export function percent(rate: number): string {
  return `${Number((rate * 100).toFixed(1))}%`;
}

/** Such as `-33.8 points (-37.9 to -29.6)`. */
export function changeText({ value, low, high }: NonNullable<Slice["change"]>): string {
  const points = (part: number): string => `${part > 0 ? "+" : ""}${(part * 100).toFixed(1)}`;
  return `${points(value)} points (${points(low)} to ${points(high)})`;
}

export function reasonsOf(
  overall: Slice,
  categories: SuiteReport["categories"],
  results: CaseResult[],
): string[] {
  const failed = categories
    .filter(({ faults }) => faults.length > 0)
    // A category that is the whole suite would say the same again.
    .filter(
      ({ cases, faults }) => cases < overall.cases || faults.some((fault) => !overall.faults.includes(fault)),
    );
  const reasons = [
    sentenceOn(overall, "eval case"),
    ...failed.slice(0, CATEGORIES_NAMED).map((slice) => sentenceOn(slice, `"${slice.category}" case`)),
  ];
  if (failed.length > CATEGORIES_NAMED)
    reasons.push(`${failed.length - CATEGORIES_NAMED} more categories failed.`);
  const [firstError] = results.find(({ candidate }) => candidate.errors > 0)?.candidate.faults ?? [];
  if (firstError)
    reasons.push(`${formatCount(overall.candidate.errors, "case")} met an error. The first: ${firstError}`);
  const unpaired = overall.stable ? overall.cases - (overall.change?.pairs ?? 0) : 0;
  if (unpaired > 0)
    reasons.push(`Stable met an error on ${formatCount(unpaired, "case")}, where only the floor applies.`);
  return reasons;
}

function sentenceOn({ cases, candidate, stable, change, floor = 0, faults }: Slice, noun: string): string {
  const excuse = faults.includes("below_floor") ? "" : ", which stable misses too";
  const place = candidate.rate < floor - 1e-9 ? `, below the floor of ${percent(floor)}${excuse}` : "";
  const score = `The candidate passes ${candidate.passed.toLocaleString("en-US")} of ${formatCount(cases, noun)} (${percent(candidate.rate)})${place}.`;
  if (!stable || !change) return score;
  const finding = faults.includes("worse_than_stable")
    ? "the candidate is worse"
    : "the candidate is not significantly worse";
  return `${score} Stable passes ${stable.passed.toLocaleString("en-US")}, and ${finding}: ${changeText(change)}.`;
}
