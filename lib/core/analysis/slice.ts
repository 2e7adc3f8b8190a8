import { addPair, addValue, type Cell, type Cells, copyOf, emptyCell, zeroedCopyOf } from "./cell.ts";
import type { Measures } from "./evidence.ts";
import { METRICS, measureIn, parentOf } from "./metrics.ts";
import { withoutFormOfNonAnswers } from "./normalize.ts";
import type { Weighted } from "./weights.ts";

/** Sums of squares of larger values would lose all precision. */
const LARGEST_VALUE = 1e12;

const measuresOf = (metrics: typeof METRICS): ReadonlySet<string> =>
  new Set(metrics.map(({ measure }) => measure));

export const BUILT_IN_MEASURES = measuresOf(METRICS);
export const QUANTILE_MEASURES = measuresOf(METRICS.filter(({ quantile }) => quantile));
const FLAGS = measuresOf(METRICS.filter(({ unit }) => unit === "rate"));

export function isFlag(measure: string): boolean {
  return FLAGS.has(measure) || parentOf(measure) !== undefined;
}

/** Whether every value can be believed. A NaN that went through JSON arrives as null. */
export function areSound(measures: Measures): boolean {
  for (const measure in measures) if (!isSound(measure, measures[measure])) return false;
  return true;
}

function isSound(measure: string, value: unknown): boolean {
  if (value === 0 || value === 1) return true;
  if (typeof value !== "number" || !(Math.abs(value) <= LARGEST_VALUE) || isFlag(measure)) return false;
  return value > 0 || !BUILT_IN_MEASURES.has(measure);
}

/** Weighted observations, and every measure that one of them has. */
export interface Batch {
  entries: Weighted[];
  seen: Set<string>;
}

/** The only way into the sums, so that whatever is compared is normalised alike. */
export function batchOf(given: Weighted[]): Batch {
  const entries = given.map((entry) => {
    const observation = withoutFormOfNonAnswers(entry.observation);
    return observation === entry.observation ? entry : { ...entry, observation };
  });
  const seen = new Set<string>();
  const note = (measures: Measures): void => {
    for (const measure in measures) seen.add(measure);
  };
  for (const { observation } of entries) {
    if (observation.kind !== "pair") note(observation.measures);
    else [observation.stable, observation.candidate].forEach(note);
  }
  return { entries, seen };
}

/** The measures of one slice. A brief cell has no quantiles, and takes all responses for independent. */
export interface Kept {
  full: string[];
  brief: string[];
}

/** `cells` with a batch added. It changes neither. */
export function addToSlice(cells: Cells, { entries, seen }: Batch, { full, brief }: Kept): Cells {
  const next = { ...cells };
  const add = (measure: string, isBrief: boolean): void => {
    if (!seen.has(parentOf(measure) ?? measure)) return;
    const cell = cellToExtend(cells, measure, isBrief);
    addToCell(cell, entries, measure, isBrief);
    if (cell.stable.count + cell.candidate.count > 0) next[measure] = cell;
  };
  for (const measure of full) add(measure, false);
  for (const measure of brief) add(measure, true);
  return next;
}

function cellToExtend(cells: Cells, measure: string, isBrief: boolean): Cell {
  const known = cells[measure];
  if (known) return copyOf(known);
  const parent = cells[parentOf(measure) ?? ""];
  if (!parent) return emptyCell(QUANTILE_MEASURES.has(measure) && !isBrief);
  // A breakdown that is seen for the first time was 0 until now.
  const cell = zeroedCopyOf(parent);
  if (isBrief) for (const sample of [cell.stable, cell.candidate]) sample.groups = undefined;
  return cell;
}

function addToCell(cell: Cell, entries: Weighted[], measure: string, isBrief: boolean): void {
  const read = measureIn(measure);
  for (const { observation, weight, group } of entries) {
    if (observation.kind !== "pair") {
      const value = read(observation.measures);
      if (value !== undefined) addValue(cell, observation.arm, value, weight, isBrief ? undefined : group);
      continue;
    }
    const stable = read(observation.stable);
    const candidate = read(observation.candidate);
    if (stable !== undefined) addValue(cell, "stable", stable, weight);
    if (candidate !== undefined) addValue(cell, "candidate", candidate, weight);
    if (stable !== undefined && candidate !== undefined) addPair(cell, stable, candidate, weight);
  }
}
