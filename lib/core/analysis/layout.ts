// Which cells a tally keeps, and how large they can grow.

import type { Cells } from "./cell.ts";
import type { Contract } from "./contract.ts";
import type { Guardrail } from "./guardrail.ts";
import { onMeasures } from "./guardrail.ts";
import { metricNamed, parentOf } from "./metrics.ts";
import type { Kept } from "./slice.ts";
import { BUILT_IN_MEASURES, isFlag, QUANTILE_MEASURES } from "./slice.ts";

/** A DynamoDB item holds 400 KB. The rest is for the busiest subjects and the comparison of answers. */
export const MAX_TALLY_BYTES = 335_000;

/** For each of error kinds, fence languages, tools and guards: how many are kept that nothing names. */
const MAX_BREAKDOWNS = 12;

/** As JSON, with every number at its longest. A usual cell is a third of this. */
const WORST_BYTES = { brief: 500, flag: 2000, amount: 3000, histogram: 9000, loads: 50_000 };

/** What every category keeps briefly, so that a changelog can say which of them drove a change. */
const DRIVER_MEASURES = [
  "outputChars",
  "codeFence",
  "json",
  "toolCall",
  "toolCalls",
  "refusal",
  "latencyMs",
  "costUsd",
];

export interface Layout {
  /** The measures of the guardrails on all traffic. */
  guarded: string[];
  /** The measures that are also watched by category and by subject. */
  sliced: string[];
  /** The categories that a guardrail names. They are always kept. */
  namedCategories: Set<string>;
  overall(cells: Cells, seen: Set<string>): Kept;
  category(name: string): Kept;
  /** The most that a tally with these categories can take. */
  worstBytes(categories: Iterable<string>): number;
}

export function layoutOf(all: Guardrail[], contract: Contract = {}): Layout {
  const guardrails = onMeasures(all);
  const measuresWhere = (isChosen: (guardrail: Guardrail) => boolean): string[] =>
    unique(guardrails.filter(isChosen).map(({ metric }) => metricNamed(metric).measure));
  const guarded = measuresWhere(({ category }) => category === undefined);
  const sliced = measuresWhere(({ perCategory }) => perCategory === true);
  const promised = Object.keys(contract).map((name) => metricNamed(name).measure);
  const named = unique([...BUILT_IN_MEASURES, ...guarded, ...promised]);

  const category = (name: string): Kept => {
    const full = measuresWhere((each) => each.perCategory === true || each.category === name);
    return { full, brief: DRIVER_MEASURES.filter((measure) => !full.includes(measure)) };
  };
  return {
    guarded,
    sliced,
    namedCategories: new Set(guardrails.flatMap((guardrail) => guardrail.category ?? [])),
    overall: (cells, seen) => ({ full: named, brief: breakdownsOf([...Object.keys(cells), ...seen], named) }),
    category,
    worstBytes: (categories) =>
      [{ full: [...named, ...guarded], brief: [] }, ...[...categories].map(category)].reduce(
        (bytes, kept) => bytes + bytesOf(kept),
        WORST_BYTES.loads + 4 * MAX_BREAKDOWNS * WORST_BYTES.brief,
      ),
  };
}

/** The first of each kind keep their places, so that a cell never misses a part of the traffic. */
function breakdownsOf(measures: string[], named: string[]): string[] {
  const counts = new Map<string, number>();
  return unique(measures).filter((measure) => {
    const parent = parentOf(measure);
    if (parent === undefined || named.includes(measure)) return false;
    const count = (counts.get(parent) ?? 0) + 1;
    counts.set(parent, count);
    return count <= MAX_BREAKDOWNS;
  });
}

function bytesOf({ full, brief }: Kept): number {
  let bytes = brief.length * WORST_BYTES.brief;
  for (const measure of full) {
    bytes += isFlag(measure) ? WORST_BYTES.flag : WORST_BYTES.amount;
    if (QUANTILE_MEASURES.has(measure)) bytes += WORST_BYTES.histogram;
  }
  return bytes;
}

function unique(measures: string[]): string[] {
  return [...new Set(measures)];
}
