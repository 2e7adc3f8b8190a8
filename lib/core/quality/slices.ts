// Whether the candidate is worse on one part of the traffic, which an average would hide.
import { SLICE_SUSPICION, sliceBoundary } from "../analysis/risk.ts";
import { formatNumber } from "../text/format.ts";
import { netLossOf } from "./rates.ts";
import {
  LENGTH,
  type SliceCounts,
  type Slices,
  SOURCES,
  type Source,
  STEPS_PER_DOUBLING,
  type Votes,
} from "./slice-counts.ts";
import type { SliceFinding } from "./status.ts";

/** The longest and the shortest inputs are taken together, up to each of these shares of all. */
const TAILS = [0.05, 0.2];

/** A slice that holds nearly all pairs tells nothing that the whole does not. */
const MOST_OF_ALL = 0.9;

/** The pairs that clear the whole are too few to convict a small slice. One this large that seems this bad gets more. */
const SUSPECT = { share: 0.02, loss: 0.15 };

const LEAST_VOTES = 5;
const FINDINGS_KEPT = 5;

interface Slice {
  id: string;
  /** Of a tail. Any other slice is named by its id. */
  name?: string;
  counts: SliceCounts;
}

export interface SliceTest {
  answered: number;
  /** By source, the loss that is no finding. A source that is missing is not tested. */
  allowed: Partial<Record<Source, number>>;
}

/** The slices in which the candidate is worse or seems so, the surest first. All tests share one risk. */
export function worstSlices(slices: Slices, { answered, allowed }: SliceTest): SliceFinding[] {
  const named: Slice[] = Object.entries(slices)
    .filter(([name]) => !name.startsWith(LENGTH))
    .map(([id, counts]) => ({ id, counts }));
  const tests = [...named, ...tailsOf(slices)]
    .filter(({ counts }) => counts.answered <= MOST_OF_ALL * answered)
    .flatMap((slice) =>
      SOURCES.flatMap((on) => {
        const [votes, limit] = [slice.counts[on], allowed[on]];
        return votes && limit !== undefined && sumOf(votes) >= LEAST_VOTES
          ? { ...slice, on, votes, limit }
          : [];
      }),
    );
  const harm = sliceBoundary(tests.length);

  return tests
    .flatMap(({ id, name, counts, on, votes, limit }): SliceFinding[] => {
      const isLabel = on === "expected" || on === "judge";
      const size = isLabel ? (sumOf(votes) * counts.answered) / (counts.differing || 1) : sumOf(votes);
      const loss = netLossOf(votes[0], votes[1], Math.max(size, sumOf(votes)));
      const estimate = loss.difference;
      if (estimate <= limit) return [];
      const low = loss.bound(-1, harm);
      const isSignificant = low > limit;
      const isSuspect =
        counts.answered >= SUSPECT.share * answered &&
        estimate >= limit + SUSPECT.loss &&
        loss.bound(-1, SLICE_SUSPICION) > limit;
      if (!isSuspect && !isSignificant) return [];
      const figures = { pairs: Math.round(size), estimate, low };
      return [{ id: `${on} ${id}`, name: name ?? describeSlice(id), on, isSignificant, ...figures }];
    })
    .sort((a, b) => Number(b.isSignificant) - Number(a.isSignificant) || b.low - a.low)
    .slice(0, FINDINGS_KEPT);
}

/** The limits follow from the inputs alone, so no answer has a say in which slices are tested. */
function tailsOf(slices: Slices): Slice[] {
  const steps = Object.entries(slices)
    .filter(([name]) => name.startsWith(LENGTH))
    .map(([name, counts]) => ({ step: Number(name.slice(LENGTH.length)), counts }))
    .sort((a, b) => a.step - b.step);
  const total = steps.reduce((sum, { counts }) => sum + counts.answered, 0);
  const charsAt = (step: number): string =>
    formatNumber(Number((2 ** (step / STEPS_PER_DOUBLING)).toPrecision(2)));

  return (["shortest", "longest"] as const).flatMap((end) =>
    TAILS.map((share) => {
      let counts: SliceCounts = { answered: 0, differing: 0 };
      let edge = 0;
      for (const each of end === "shortest" ? steps : steps.toReversed()) {
        if (counts.answered >= share * total) break;
        [counts, edge] = [joined(counts, each.counts), each.step];
      }
      const name =
        end === "shortest"
          ? `inputs shorter than about ${charsAt(edge + 1)} characters`
          : `inputs longer than about ${charsAt(edge)} characters`;
      return { id: `${LENGTH}${end} ${share}`, name, counts };
    }),
  );
}

function joined(a: SliceCounts, b: SliceCounts): SliceCounts {
  const sum: SliceCounts = { answered: a.answered + b.answered, differing: a.differing + b.differing };
  for (const on of SOURCES)
    sum[on] = [0, 1, 2].map((place) => (a[on]?.[place] ?? 0) + (b[on]?.[place] ?? 0)) as Votes;
  return sum;
}

function sumOf([stable, candidate, tie]: Votes): number {
  return stable + candidate + tie;
}

/** The names of languages are slow to load, so that waits for a finding. */
function languageOf(code: string): string {
  return (/^[a-z]{3}$/.test(code) && new Intl.DisplayNames("en", { type: "language" }).of(code)) || code;
}

const NAMES: Record<string, (value: string) => string> = {
  category: (name) => `the category ${name}`,
  language: (code) => `inputs in ${languageOf(code)}`,
  turn: (turn) => `turn ${turn} of a conversation`,
  consumer: (name) => `the requests of ${name}`,
  tool: (name) => `answers that call ${name}`,
  decision: (choice) => `answers with ${choice}`,
  answer: (code) => `answers in ${languageOf(code)}`,
};

function describeSlice(id: string): string {
  const [kind = "", ...value] = id.split(":");
  return Object.hasOwn(NAMES, kind) ? (NAMES[kind]?.(value.join(":")) ?? id) : id;
}
