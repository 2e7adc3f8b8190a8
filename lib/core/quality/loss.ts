// The one measure of quality: the share of pairs in which stable is better, less the share in which the candidate is.
import type { Boundary } from "../analysis/boundary.ts";
import type { Preference } from "../analysis/evidence.ts";
import { boundOf, netLossOf, rateOfCounts } from "./rates.ts";
import type { Loss } from "./status.ts";

/** Labels on pairs that differ, by what they preferred. An input counts once. */
export interface LabelCounts extends Record<Preference, number> {
  /** Further labels on inputs that had one already, and their losses less their wins. */
  again?: number;
  againLoss?: number;
}

export interface Sample {
  pairs: number;
  /** Identical answers are a tie, so only these need a label. */
  differing: number;
  /** A random sample of those. */
  labels: LabelCounts;
  /** The share of differing pairs that this source cannot label. They may be anything. */
  unlabelled?: number;
}

export interface LossTest {
  tolerance: number;
  /** A loss that was intended or accepted. Only more than this is worse. */
  allowed?: number;
  harm: Boundary;
  proof: Boundary;
}

export const noLabelCounts = (): LabelCounts => ({ stable: 0, candidate: 0, tie: 0 });

export function countOf({ stable, candidate, tie, again = 0 }: LabelCounts): number {
  return stable + candidate + tie + again;
}

export function addLabel(counts: LabelCounts, preferred: Preference, isRepeat: boolean): void {
  if (!isRepeat) return void counts[preferred]++;
  counts.again = (counts.again ?? 0) + 1;
  counts.againLoss =
    (counts.againLoss ?? 0) + Number(preferred === "stable") - Number(preferred === "candidate");
}

export function lossOf(
  { pairs, differing, labels, unlabelled = 0 }: Sample,
  test: LossTest,
): Omit<Loss, "source"> {
  const { stable: losses, candidate: wins, tie, again = 0, againLoss = 0 } = labels;
  const { allowed = 0, harm, proof } = test;
  const tolerance = Math.max(test.tolerance, allowed);
  const share = rateOfCounts(differing, pairs);
  const labelled = losses + wins + tie;
  // Ties are added to the sample in the proportion that identical answers have among all pairs.
  const size = labelled > 0 && differing > 0 ? labelled / share.value : 0;
  const unknown = unlabelled < 1 ? (labelled * unlabelled) / (1 - unlabelled) : 0;
  const whole = size > 0 ? size + unknown / share.value : 0;

  const seen = netLossOf(losses, wins, size);
  const low = Math.max(-1, seen.bound(-1, harm));
  // One input is one piece of evidence, however often it comes. But no bound may lie below what callers would meet.
  const withRepeats = (share.value * (losses - wins + againLoss)) / (labelled + again || 1);
  const atWorst = Math.max(netLossOf(losses + unknown, wins, whole).bound(1, proof), withRepeats);
  // A candidate cannot lose more pairs than differ.
  const high = Math.min(atWorst, boundOf(share, 1, proof));
  return {
    status: low > allowed ? "worse" : high <= tolerance ? "no_worse" : "unknown",
    isBeyondTolerance: netLossOf(losses, wins + unknown, whole).bound(-1, harm) > tolerance,
    labels: labelled,
    unlabelled: unlabelled * share.value,
    losses: losses / (size || 1),
    wins: wins / (size || 1),
    estimate: seen.difference,
    low,
    high,
    tolerance,
  };
}
