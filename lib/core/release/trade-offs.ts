// What a candidate gives up that a person may accept in shadow: cost, speed, non-answers, and default terms of the contract.
import { isFix, termsOf } from "../analysis/contract.ts";
import { onMeasures } from "../analysis/guardrail.ts";
import { type Metric, metricNamed } from "../analysis/metrics.ts";
import { contractBoundary } from "../analysis/risk.ts";
import { type Shift, shiftIn } from "../analysis/shift.ts";
import type { Tally } from "../analysis/tally.ts";
import { allowanceOf, type Margin } from "../analysis/tolerance.ts";
import { isSettled, type Verdict } from "../analysis/verdict.ts";
import { isMajor } from "../routing/changes.ts";
import { groupBy } from "../util/values.ts";
import { acceptanceOf } from "./findings.ts";
import type { Release } from "./release.ts";

const TRADED_MEASURES = ["costUsd", "latencyMs", "firstTokenMs", "abstention"];

export interface TradeOff {
  metric: string;
  category?: string;
  stable: number;
  candidate: number;
  /** The tolerance that accepting it sets: the move itself, and the usual tolerance on top. */
  upTo: Margin["tolerance"];
  /** By its estimate it is beyond its tolerance. Any other is only listed beside one that is, lest it ask again later. */
  isBeyond: boolean;
}

interface Move extends Pick<Verdict, "category" | "tolerance"> {
  metric: Metric;
  usual: Margin;
  stable: number;
  candidate: number;
  /** The largest that it may be. */
  most?: number;
}

/** Each is a significant move that is not shown to be within its tolerance. One for each metric. */
export function tradeOffsOf(release: Release, tally: Tally, verdicts: Verdict[]): TradeOff[] {
  const { policy } = release;
  // A limit that the policy's author set on a shift stops the release, as a published term does.
  const isOpen = ({ name }: Metric): boolean =>
    !policy.intendedShifts.some(({ metric }) => metric === name) || acceptanceOf(release, name) !== undefined;
  const moves = [...guardrailMoves(release, verdicts), ...contractMoves(release, tally)].filter(
    ({ metric }) => isOpen(metric),
  );
  return [...groupBy(moves, ({ metric }) => metric.name).values()].flatMap((all) =>
    all
      .sort((a, b) => sizeOf(b) / b.tolerance - sizeOf(a) / a.tolerance)
      .slice(0, 1)
      .map(tradeOffOf),
  );
}

function guardrailMoves({ policy }: Release, verdicts: Verdict[]): Move[] {
  return onMeasures(verdicts).flatMap((verdict) => {
    const { kind, worse, low = 0, high, stable, candidate, category, tolerance } = verdict;
    const metric = metricNamed(verdict.metric);
    const isTraded = kind === "relative" && worse === "higher" && TRADED_MEASURES.includes(metric.measure);
    if (!isTraded || isSettled(verdict) || low <= 0) return [];
    const { tolerance: usual = metric.tolerance, floor } =
      policy.guardrails.find((each) => each.metric === metric.name) ?? {};
    const values = { stable: stable.value ?? 0, candidate: candidate.value ?? 0 };
    return { metric, category, tolerance, usual: { tolerance: usual, floor }, most: high, ...values };
  });
}

function contractMoves(release: Release, { overall }: Tally): Move[] {
  const terms = isMajor(release) ? [] : termsOf(release.contract);
  return terms.flatMap((term) => {
    const { metric } = term;
    if (term.isPublished || metric.name === "refusalRate" || !overall[metric.measure] || isFix(term, overall))
      return [];
    const upTo = release.policy.intendedShifts.find((shift) => shift.metric === metric.name)?.upTo;
    const margin = { ...term, tolerance: upTo ?? term.tolerance };
    const shift: Shift = shiftIn(overall, metric, margin, contractBoundary(terms.length));
    const isSignificant = (shift.low ?? 0) > 0 || (shift.high ?? 0) < 0;
    if (!isSignificant || shift.verdict === "unchanged") return [];
    return {
      metric,
      usual: term,
      tolerance: shift.tolerance,
      stable: shift.baseline ?? 0,
      candidate: shift.candidate ?? 0,
    };
  });
}

function sizeOf({ stable, candidate }: Move): number {
  return Math.abs(candidate - stable);
}

function tradeOffOf(move: Move): TradeOff {
  const { metric, category, stable, candidate, usual, tolerance, most = 0 } = move;
  const amount = Math.max(sizeOf(move) + allowanceOf(usual, stable).amount, most);
  const isRelative = typeof usual.tolerance === "string" && metric.unit !== "rate" && stable > 0;
  const upTo = isRelative ? `${Math.ceil((100 * amount) / stable)}%` : Number(amount.toPrecision(3));
  return { metric: metric.name, category, stable, candidate, upTo, isBeyond: sizeOf(move) > tolerance };
}
