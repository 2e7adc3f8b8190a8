// How often each decision differed: between the versions, and between two answers of stable's.
import type { FieldComparison, PairComparison } from "../analysis/evidence.ts";

const MAX_FIELDS = 60;
const MAX_VALUES = 12;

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

export interface DecisionCounts {
  pairs: number;
  /** The pairs in which both sides were answers. */
  compared: number;
  repeats: number;
  failedRepeats: number;
  fields: FieldCounts[];
  /** Any decision at all, but for the fields in `without`. It begins again when that list grows. */
  whole: ChangeCounts & { pairs: number; without: string[] };
}

export function noDecisionCounts(): DecisionCounts {
  return { pairs: 0, compared: 0, repeats: 0, failedRepeats: 0, fields: [], whole: emptyWhole([]) };
}

function emptyWhole(without: string[]): DecisionCounts["whole"] {
  return { pairs: 0, changed: 0, repeats: 0, unstable: 0, without };
}

/** Adds pairs in place, each given by its comparison if it held two answers. `unstable` are the fields known to be so. */
export function countDecisions<Counts extends DecisionCounts>(
  tally: Counts,
  pairs: (PairComparison | undefined)[],
  unstable: string[],
): Counts {
  const without = [...new Set([...tally.whole.without, ...unstable])].slice(0, MAX_FIELDS);
  if (without.length > tally.whole.without.length) tally.whole = emptyWhole(without);
  const fields = new Map(tally.fields.map((field) => [field.id, field]));

  tally.pairs += pairs.length;
  for (const pair of pairs) {
    if (!pair) continue;
    tally.compared++;
    if (pair.repeated !== undefined) tally[pair.repeated ? "repeats" : "failedRepeats"]++;

    const checked = pair.fields.filter(({ id }) => !without.includes(id));
    const any = {
      changed: checked.some((each) => each.changed),
      unstable: checked.some((each) => each.unstable),
    };
    count(tally.whole, any, pair);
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

/** Whether `count` pairs are so few of all that they say nothing of the endpoint. Nothing is, until some pairs have come. */
export function isNegligible(count: number, { pairs }: Pick<DecisionCounts, "pairs">): boolean {
  return pairs >= 20 && count < pairs / 20;
}
