import { groupBy } from "../util/values.ts";
import type { Category } from "./categories.ts";
import type { Batch } from "./slice.ts";
import { addToSlice } from "./slice.ts";
import type { Loads } from "./weights.ts";
import { loadOf } from "./weights.ts";

export const MAX_SUBJECTS = 20;
const MAX_MEASURES = 4;

/** Keeps the pairs of the busiest subjects apart, for the measures that are also watched by category. */
export function foldSubjects(
  before: Category[],
  { entries, seen }: Batch,
  loads: Loads,
  measures: string[],
): Category[] {
  const news = groupBy(entries, ({ observation }) =>
    observation.kind === "pair" ? observation.subject : undefined,
  );
  if (news.size === 0 || measures.length === 0) return before;
  const known = new Map(before.map(({ name, cells }) => [name, cells]));
  return [...new Set([...known.keys(), ...news.keys()])]
    .map((name) => ({ name, observations: loadOf(loads, name) }))
    .filter(({ observations }) => observations > 1)
    .sort((a, b) => b.observations - a.observations)
    .slice(0, MAX_SUBJECTS)
    .map(({ name, observations }) => {
      // A busy subject weighs less in the whole, but not against itself.
      const own = news.get(name)?.map(({ observation }) => ({ observation, weight: 1 }));
      const cells = known.get(name) ?? {};
      return {
        name,
        observations,
        cells: own
          ? addToSlice(cells, { entries: own, seen }, { full: [], brief: measures.slice(0, MAX_MEASURES) })
          : cells,
      };
    });
}
