import { addPair, addValue, type Cell, type Cells, emptyCell } from "../analysis/cell.ts";
import type { Arm, Measures } from "../analysis/evidence.ts";
import { measureIn } from "../analysis/metrics.ts";
import { QUANTILE_MEASURES } from "../analysis/slice.ts";
import type { Slices } from "./finding.ts";

/** One input, and the measures of each version that answered it. */
export interface Answers extends Partial<Record<Arm, Measures>> {
  category?: string;
}

/** The largest categories alone can drive a change of the whole. */
const MAX_CATEGORIES = 200;

/** The slices of a fixed sample, such as two recordings or an eval run. Its quantiles are exact. */
export function slicesOf(sample: Answers[]): Slices {
  const measures = new Set<string>();
  const byCategory = new Map<string, Answers[]>();
  for (const answers of sample) {
    for (const measure in answers.stable) measures.add(measure);
    for (const measure in answers.candidate) measures.add(measure);
    const { category } = answers;
    if (category && !byCategory.get(category)?.push(answers)) byCategory.set(category, [answers]);
  }
  const cellsOf = (part: Answers[]): Cells =>
    Object.fromEntries([...measures].map((measure) => [measure, cellOf(part, measure)]));
  return {
    overall: cellsOf(sample),
    categories: [...byCategory]
      .sort(([, a], [, b]) => b.length - a.length)
      .slice(0, MAX_CATEGORIES)
      .map(([name, part]) => ({ name, cells: cellsOf(part) })),
  };
}

function cellOf(sample: Answers[], measure: string): Cell {
  const read = measureIn(measure);
  const cell = emptyCell();
  for (const answers of sample) {
    const stable = answers.stable && read(answers.stable);
    const candidate = answers.candidate && read(answers.candidate);
    if (stable !== undefined) addValue(cell, "stable", stable, 1);
    if (candidate !== undefined) addValue(cell, "candidate", candidate, 1);
    if (stable !== undefined && candidate !== undefined) addPair(cell, stable, candidate, 1);
  }
  if (!QUANTILE_MEASURES.has(measure)) return cell;
  for (const arm of ["stable", "candidate"] as const)
    cell[arm].sorted = Float64Array.from(sample.flatMap((answers) => answers[arm]?.[measure] ?? [])).sort();
  return cell;
}
