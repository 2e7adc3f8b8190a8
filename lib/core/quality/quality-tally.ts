import type { FieldComparison, Judgment, PairComparison } from "../analysis/evidence.ts";

const MAX_FIELDS = 60;
const MAX_VALUES = 12;

/** How often a decision differed: between the versions, and between two answers of stable's. */
export interface ChangeCounts {
  changed: number;
  /** The repeats that had the field. */
  repeats: number;
  unstable: number;
}

export interface FieldCounts extends ChangeCounts {
  id: string;
  name?: string;
  /** The pairs that had the field. */
  pairs: number;
  /** How often stable and the candidate gave each value that may be named. */
  values?: [value: string, stable: number, candidate: number][];
}

export interface JudgeCounts {
  /** Pairs by what was preferred. */
  verdicts: Record<Judgment["verdict"], number>;
  failedInRow: number;
  swaps: Record<NonNullable<Judgment["swapped"]>, number>;
  plants: { caught: number; missed: number };
}

/** The running counts of how a release's pairs compare. Plain JSON, of bounded size. */
export interface QualityTally {
  pairs: number;
  /** The pairs in which both sides were answers. */
  compared: number;
  differing: number;
  judgeable: number;
  repeats: number;
  failedRepeats: number;
  fields: FieldCounts[];
  /** Any decision at all, but for the fields in `without`. It begins again when that list grows. */
  whole: ChangeCounts & { pairs: number; without: string[] };
  judge: JudgeCounts;
}

export function emptyQualityTally(): QualityTally {
  return {
    pairs: 0,
    compared: 0,
    differing: 0,
    judgeable: 0,
    repeats: 0,
    failedRepeats: 0,
    fields: [],
    whole: emptyWhole([]),
    judge: {
      verdicts: { stable: 0, candidate: 0, tie: 0, same: 0, failed: 0 },
      failedInRow: 0,
      swaps: { answer: 0, position: 0, neither: 0 },
      plants: { caught: 0, missed: 0 },
    },
  };
}

function emptyWhole(without: string[]): QualityTally["whole"] {
  return { pairs: 0, changed: 0, repeats: 0, unstable: 0, without };
}

/** The tally with more pairs added, each given by its comparison if it has one. `unstable` are the fields known to be so. */
export function foldQuality(
  before: QualityTally,
  pairs: (PairComparison | undefined)[],
  unstable: string[],
): QualityTally {
  const without = [...new Set([...before.whole.without, ...unstable])].slice(0, MAX_FIELDS);
  if (pairs.length === 0 && without.length === before.whole.without.length) return before;
  const tally = structuredClone(before);
  if (without.length > tally.whole.without.length) tally.whole = emptyWhole(without);
  const fields = new Map(tally.fields.map((field) => [field.id, field]));

  tally.pairs += pairs.length;
  for (const pair of pairs) {
    if (!pair) continue;
    tally.compared++;
    if (pair.differs) tally.differing++;
    if (pair.isJudgeable) tally.judgeable++;
    if (pair.repeated !== undefined) tally[pair.repeated ? "repeats" : "failedRepeats"]++;
    if (pair.judgment) countJudgment(tally.judge, pair.judgment);

    const checked = pair.fields.filter(({ id }) => !without.includes(id));
    count(
      tally.whole,
      { changed: checked.some((each) => each.changed), unstable: checked.some((each) => each.unstable) },
      pair,
    );
    for (const field of pair.fields) {
      const counts = fields.get(field.id) ?? { id: field.id, pairs: 0, changed: 0, repeats: 0, unstable: 0 };
      fields.set(field.id, counts);
      counts.name ??= field.name;
      count(counts, field, pair);
      if (field.values) countValues(counts, field.values);
    }
  }
  tally.fields = [...fields.values()].sort((a, b) => b.pairs - a.pairs).slice(0, MAX_FIELDS);
  return tally;
}

function count(
  counts: ChangeCounts & { pairs: number },
  seen: Pick<FieldComparison, "changed" | "unstable">,
  { repeated }: PairComparison,
): void {
  counts.pairs++;
  if (seen.changed) counts.changed++;
  if (repeated) counts.repeats++;
  if (repeated && seen.unstable) counts.unstable++;
}

function countValues(counts: FieldCounts, values: string[]): void {
  counts.values ??= [];
  for (const [side, value] of values.entries()) {
    const isNew = !counts.values.some(([known]) => known === value);
    if (isNew && counts.values.length < MAX_VALUES) counts.values.push([value, 0, 0]);
    const row = counts.values.find(([known]) => known === value);
    if (row) row[side === 0 ? 1 : 2]++;
  }
}

function countJudgment(judge: JudgeCounts, { verdict, swapped, caughtPlant }: Judgment): void {
  judge.verdicts[verdict]++;
  if (verdict !== "same") judge.failedInRow = verdict === "failed" ? judge.failedInRow + 1 : 0;
  if (swapped) judge.swaps[swapped]++;
  if (caughtPlant !== undefined) judge.plants[caughtPlant ? "caught" : "missed"]++;
}

/** Whether `count` pairs are so few of all that they say nothing of the endpoint. Nothing is, until some pairs have come. */
export function isNegligible(count: number, { pairs }: QualityTally): boolean {
  return pairs >= 20 && count < pairs / 20;
}
