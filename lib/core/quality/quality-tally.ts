import type { AnchorComparison, Judgment, KnownLabel, Pair } from "../analysis/evidence.ts";
import { unstableFieldsOf } from "./answer-change.ts";
import { isAnswer, isComparable } from "./compare-pair.ts";
import { countDecisions, type DecisionCounts, noDecisionCounts } from "./field-counts.ts";
import { addLabel, type LabelCounts, noLabelCounts } from "./loss.ts";
import { SeenInputs } from "./seen-inputs.ts";
import { countInSlices, labelInSlices, largestSlices, type Slices } from "./slice-counts.ts";

export interface JudgeCounts {
  /** Tells one judge from the next. */
  key?: string;
  verdicts: LabelCounts & { failed: number };
  failedInRow: number;
  swaps: Record<NonNullable<Judgment["swapped"]>, number>;
  decoys: { caught: number; missed: number; tied: number };
  /** Differing pairs since this judge began, and those of them that no judge can see. */
  differing: number;
  unseen: number;
  /** Its verdicts when it reads the candidate's instructions. */
  byNew: LabelCounts;
  /** Its verdicts between the anchor, in stable's place, and the candidate. */
  anchor: LabelCounts & { failed: number };
}

/** The running counts of how a release's pairs compare. Plain JSON, of bounded size. */
export interface QualityTally extends DecisionCounts {
  /** The pairs in which neither call failed. The loss is a share of these. */
  answered: number;
  differing: number;
  /** Those that differ in more than their decisions. */
  proseDiffering: number;
  judge: JudgeCounts;
  /** `unmatched`: ties in which neither answer was the expected one. */
  expected: LabelCounts & { unmatched: number };
  anchor: { pairs: number; failed: number; differing: number; changed: number };
  slices: Slices;
  seen?: string;
}

/** As 1b35602 stored it. */
type EarlierTally = DecisionCounts & {
  differing: number;
  judge: Pick<JudgeCounts, "verdicts" | "failedInRow" | "swaps"> & {
    plants: { caught: number; missed: number };
  };
};

export type StoredQualityTally = QualityTally | EarlierTally;

function noJudgeCounts(): JudgeCounts {
  return {
    verdicts: { ...noLabelCounts(), failed: 0 },
    failedInRow: 0,
    swaps: { answer: 0, position: 0, neither: 0 },
    decoys: { caught: 0, missed: 0, tied: 0 },
    differing: 0,
    unseen: 0,
    byNew: noLabelCounts(),
    anchor: { ...noLabelCounts(), failed: 0 },
  };
}

/** A tally in today's shape: an empty one, or one that was stored. */
export function qualityTallyOf(stored?: StoredQualityTally): QualityTally {
  if (stored && "answered" in stored) return stored;
  const { judge, differing = 0, ...decisions } = stored ?? {};
  const { plants, ...counts } = judge ?? {};
  return {
    ...noDecisionCounts(),
    ...decisions,
    answered: stored?.compared ?? 0,
    differing,
    proseDiffering: differing,
    judge: { ...noJudgeCounts(), ...counts, decoys: { caught: 0, missed: 0, tied: 0, ...plants } },
    expected: { ...noLabelCounts(), unmatched: 0 },
    anchor: { pairs: 0, failed: 0, differing: 0, changed: 0 },
    slices: {},
  };
}

/** The tally with more pairs and labels added. What one judge said does not count once another is named. */
export function foldQuality(
  before: QualityTally,
  pairs: Pair[],
  labels: KnownLabel[] = [],
  judgeKey = before.judge.key,
): QualityTally {
  const tally = structuredClone(before);
  if (judgeKey !== tally.judge.key && tally.judge.key !== undefined) {
    tally.judge = noJudgeCounts();
    for (const slice of Object.values(tally.slices)) slice.judge = undefined;
  }
  tally.judge.key = judgeKey;
  const seen = new SeenInputs(tally.seen);
  for (const pair of pairs) countPair(tally, pair, seen);
  for (const { preferred, isMatched, input } of labels) {
    const isRepeat = seen.isRepeat("expected", input?.id);
    addLabel(tally.expected, preferred, isRepeat);
    if (!isMatched) tally.expected.unmatched++;
    if (!isRepeat) labelInSlices(tally.slices, input, "expected", preferred);
  }
  const compared = pairs.map(({ stable, candidate, comparison }) =>
    isAnswer(stable) && isAnswer(candidate) ? comparison : undefined,
  );
  countDecisions(tally, compared, unstableFieldsOf(before));
  return { ...tally, slices: largestSlices(tally.slices), seen: String(seen) };
}

function countPair(tally: QualityTally, pair: Pair, seen: SeenInputs): void {
  const { input, comparison } = pair;
  const isAnswered = isComparable(pair.stable) && isComparable(pair.candidate);
  // A pair that comes with no comparison may differ in any way.
  const { differs = true, proseDiffers = differs, isJudgeable, judgment, anchor } = comparison ?? {};
  countInSlices(tally.slices, pair, isAnswered ? differs : undefined, seen.isRepeat("pair", input?.id));
  if (!isAnswered) return;

  const { judge } = tally;
  const isRepeat = (source: string): boolean => seen.isRepeat(`${source} ${judge.key}`, input?.id);
  tally.answered++;
  if (anchor) countAnchor(tally, anchor, isRepeat);
  if (!differs) return;
  tally.differing++;
  if (proseDiffers) tally.proseDiffering++;
  judge.differing++;
  if (!isJudgeable) judge.unseen++;

  const { verdict = "same", swapped, caughtPlant, tiedDecoy, byNew } = judgment ?? {};
  if (verdict === "same") return;
  judge.failedInRow = verdict === "failed" ? judge.failedInRow + 1 : 0;
  if (verdict === "failed") return void judge.verdicts.failed++;
  const isAgain = isRepeat("judge");
  addLabel(judge.verdicts, verdict, isAgain);
  if (!isAgain) labelInSlices(tally.slices, input, "judge", verdict);
  if (byNew) addLabel(judge.byNew, byNew, isRepeat("new"));
  if (swapped) judge.swaps[swapped]++;
  if (caughtPlant !== undefined) judge.decoys[caughtPlant ? "caught" : tiedDecoy ? "tied" : "missed"]++;
}

function countAnchor(
  { anchor, judge }: QualityTally,
  found: AnchorComparison,
  isRepeat: (source: string) => boolean,
): void {
  if (found === "failed") return void anchor.failed++;
  anchor.pairs++;
  if (found.differs) anchor.differing++;
  if (found.changed) anchor.changed++;
  if (found.verdict === "failed") judge.anchor.failed++;
  else if (found.verdict) addLabel(judge.anchor, found.verdict, isRepeat("anchor"));
}
