import type { Pair, PairInput, Preference } from "../analysis/evidence.ts";

/** Beside the lengths, of which there are as many at most. */
const MAX_SLICES = 80;

export const FAULTS = ["error", "refusal"] as const;

export type Fault = (typeof FAULTS)[number];

/** What votes in a slice. */
export const SOURCES = ["expected", "judge", ...FAULTS] as const;

export type Source = (typeof SOURCES)[number];

/** How often stable was preferred, the candidate, and neither. Lists keep the stored counts small. */
export type Votes = [stable: number, candidate: number, tie: number];

/** A fault counts as a vote for the version that did not have it. */
export interface SliceCounts extends Partial<Record<Source, Votes>> {
  answered: number;
  differing: number;
}

/** By names such as `tool:search`. */
export type Slices = Record<string, SliceCounts>;

export const LENGTH = "length:";

/** Each step of length is about 9% more than the last. */
export const STEPS_PER_DOUBLING = 8;

const PLACES = { stable: 0, candidate: 1, tie: 2 } as const;

function slicesWith(slices: Slices, input?: PairInput): SliceCounts[] {
  return (input?.slices ?? []).map((name) => {
    slices[name] ??= { answered: 0, differing: 0 };
    return slices[name];
  });
}

function vote(slice: SliceCounts, on: Source, preferred: Preference): void {
  slice[on] ??= [0, 0, 0];
  slice[on][PLACES[preferred]]++;
}

/** `differs` is absent where a call failed. */
export function countInSlices(
  slices: Slices,
  pair: Pair,
  differs: boolean | undefined,
  isRepeat: boolean,
): void {
  for (const slice of slicesWith(slices, pair.input)) {
    if (differs !== undefined) slice.answered++;
    if (differs) slice.differing++;
    for (const fault of isRepeat ? [] : FAULTS) {
      const [stable, candidate] = [pair.stable[fault], pair.candidate[fault]];
      if (stable === undefined || candidate === undefined) continue;
      vote(slice, fault, stable === candidate ? "tie" : candidate > stable ? "stable" : "candidate");
    }
  }
}

export function labelInSlices(
  slices: Slices,
  input: PairInput | undefined,
  source: "judge" | "expected",
  preferred: Preference,
): void {
  for (const slice of slicesWith(slices, input)) vote(slice, source, preferred);
}

/** Callers who invent a name for each request crowd out no real slice. */
export function largestSlices(slices: Slices): Slices {
  const all = Object.entries(slices).sort(([, a], [, b]) => b.answered - a.answered);
  const kept = (isLength: boolean): typeof all =>
    all.filter(([name]) => name.startsWith(LENGTH) === isLength).slice(0, MAX_SLICES);
  return Object.fromEntries([...kept(true), ...kept(false)]);
}
