import type { Preference } from "../analysis/evidence.ts";
import { quickProofBoundary } from "../analysis/risk.ts";
import { netLossOf } from "./rates.ts";
import type { Labels, Pool, ReviewStatus } from "./status.ts";

/** However few answers changed, people may not find them worse more often than this, net. */
const MOST_NET_LOSS = 0.5;

/** With fewer labels, the forecast assumes that the two versions are as good as each other. */
const LABELS_TO_EXTRAPOLATE = 8;
const MOST_LABELS = 10_000;

export function noLabels(): Labels {
  const none = { stable: 0, candidate: 0, tie: 0 };
  return { decisions: { ...none }, answers: { ...none }, judged: 0, agreed: 0 };
}

export function withLabel(before: Labels, pool: Pool, preferred: Preference, judged?: Preference): Labels {
  return {
    ...before,
    [pool]: { ...before[pool], [preferred]: before[pool][preferred] + 1 },
    judged: before.judged + Number(judged !== undefined),
    agreed: before.agreed + Number(judged === preferred),
  };
}

/**
 * The same measure as the judge's: losses less wins over all pairs. People see only the `share` of pairs that differ, so
 * the tolerance is scaled to those. Labels are costly, so a candidate is worse once it loses significantly more often than it
 * wins and its estimate is beyond the tolerance.
 */
export function reviewStatusOf(labels: Labels, pool: Pool, share: number, tolerance: number): ReviewStatus {
  const limit = Math.min(MOST_NET_LOSS, tolerance / share);
  const { stable: losses, candidate: wins, tie } = labels[pool];
  const size = losses + wins + tie;

  function statusAt(lost: number, won: number, count: number): ReviewStatus["status"] {
    const net = netLossOf(lost * count, won * count, count);
    if (net.difference > limit && net.bound(-1, quickProofBoundary) > 0) return "worse";
    return count > 0 && net.bound(1, quickProofBoundary) <= limit ? "no_worse" : "unknown";
  }

  const rates: [number, number] = size > 0 ? [losses / size, wins / size] : [0, 0];
  const status = statusAt(...rates, size);
  if (status !== "unknown") return { status, pool, labels: size };
  const expected: [number, number] = size < LABELS_TO_EXTRAPOLATE ? [1 / 3, 1 / 3] : rates;
  let needed = size + 1;
  while (needed < MOST_LABELS && statusAt(...expected, needed) === "unknown")
    needed = Math.ceil(needed * 1.1);
  return { status, pool, labels: size, labelsNeeded: needed < MOST_LABELS ? needed - size : undefined };
}
