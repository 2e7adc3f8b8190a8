import type { Preference } from "../analysis/evidence.ts";
import { countOf, type LabelCounts, type LossTest, lossOf, type Sample } from "./loss.ts";
import type { Labels, Loss, Pool, ReviewStatus } from "./status.ts";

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

export function labelCountsOf({ decisions, answers }: Labels): LabelCounts {
  const sum = (preferred: Preference): number => decisions[preferred] + answers[preferred];
  return { stable: sum("stable"), candidate: sum("candidate"), tie: sum("tie") };
}

/** Where a review stands, and about how many more labels settle it. */
export function reviewStatusOf(
  loss: Loss,
  labels: LabelCounts,
  sample: Omit<Sample, "labels">,
  test: LossTest,
): ReviewStatus {
  const count = countOf(labels);
  const statusOf = ({ status, isBeyondTolerance }: Omit<Loss, "source">): ReviewStatus["status"] =>
    isBeyondTolerance ? "worse" : status === "no_worse" ? status : "unknown";
  const status = count > 0 ? statusOf(loss) : "unknown";
  if (status !== "unknown") return { status, pool: "answers", labels: count };

  const at = (size: number): LabelCounts => {
    const scaled = (votes: number): number => size * (count < LABELS_TO_EXTRAPOLATE ? 1 / 3 : votes / count);
    return { stable: scaled(labels.stable), candidate: scaled(labels.candidate), tie: scaled(labels.tie) };
  };
  let needed = count + 1;
  while (needed < MOST_LABELS && statusOf(lossOf({ ...sample, labels: at(needed) }, test)) === "unknown")
    needed = Math.ceil(needed * 1.2);
  return {
    status,
    pool: "answers",
    labels: count,
    labelsNeeded: needed < MOST_LABELS ? needed - count : undefined,
  };
}
