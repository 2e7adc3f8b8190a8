import type { Cells } from "../analysis/cell.ts";
import { type Arm, type Measures, type Observation, withMeasures } from "../analysis/evidence.ts";
import { addToSlice, batchOf, QUANTILE_MEASURES } from "../analysis/slice.ts";
import { groupBy } from "../util/values.ts";

/** One input, and the measures of each version that answered it. */
export interface Answers extends Partial<Record<Arm, Measures>> {
  category?: string;
}

/** Two versions' responses, overall and by category of input. A release's tally is one. */
export interface Slices {
  overall: Cells;
  categories: { name: string; cells: Cells }[];
}

/** The largest categories alone can drive a change of the whole. */
const MAX_CATEGORIES = 200;

/** The slices of a fixed sample, such as two recordings or an eval run. */
export function slicesOf(sample: Answers[]): Slices {
  return {
    overall: sumUp(sample),
    categories: [...groupBy(sample, ({ category }) => category || undefined)]
      .sort(([, a], [, b]) => b.length - a.length)
      .slice(0, MAX_CATEGORIES)
      .map(([name, part]) => ({ name, cells: sumUp(part) })),
  };
}

/** Sums a fixed sample as a release sums its traffic. Each input weighs the same, and quantiles are exact. */
export function sumUp(sample: Answers[]): Cells {
  const batch = batchOf(sample.map((answers) => ({ observation: observationOf(answers), weight: 1 })));
  const cells = addToSlice({}, batch, { full: [], brief: [...batch.seen] });
  for (const measure of QUANTILE_MEASURES) {
    const cell = cells[measure];
    if (!cell) continue;
    const values: Record<Arm, number[]> = { stable: [], candidate: [] };
    for (const { observation } of batch.entries) {
      withMeasures(observation, (measures, arm) => {
        if (measures[measure] !== undefined) values[arm].push(measures[measure]);
        return measures;
      });
    }
    for (const arm of ["stable", "candidate"] as const)
      cell[arm].sorted = Float64Array.from(values[arm]).sort();
  }
  return cells;
}

function observationOf({ stable = {}, candidate = {} }: Answers): Observation {
  return { requestId: "", stage: 0, sampleRate: 1, kind: "pair", stable, candidate };
}
